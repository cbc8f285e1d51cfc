"""The two-step detector: agreement with the first DREAMS scorer, and the cost of a night."""

import resource
import warnings
from functools import partial

import tfpeaks
from common import SFREQ, against_dreams, cpu_seconds, print_table, the_night, yardstick


def main() -> None:
    warnings.simplefilter("ignore")
    night = the_night().data
    y = yardstick(night)
    seconds = cpu_seconds(lambda: tfpeaks.detect_events(night, SFREQ, "cnn"))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"The night, trained and scored: {seconds / y:.1f} Y of CPU time, {megabytes:.0f} MB\n")

    detect = partial(tfpeaks.detect_events, sfreq=SFREQ)
    variants = {
        "`snr`": partial(detect, method="snr"),
        "`cnn`, `procedure: published`": partial(
            detect, method="cnn", procedure="published", min_positives=10
        ),
        **{f"`cnn`, seed {seed}": partial(detect, method="cnn", seed=seed) for seed in range(3)},
    }
    rows = [(name, *against_dreams(variant)) for name, variant in variants.items()]
    print_table(["Method", "Precision", "Recall", "F1"], rows)


if __name__ == "__main__":
    main()
