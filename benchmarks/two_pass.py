"""The counts of `two_pass` on the example, also under the authors' rules of April 2026."""

from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

import tfpeaks
from common import SFREQ, print_table, reference
from tfpeaks.methods.peaks import trim
from tfpeaks.methods.peaks.second_pass import SecondPass
from tfpeaks.methods.spectral.baseline import BLOCK_COLUMNS, find_baseline


def main() -> None:
    data = np.loadtxt(reference() / "dynamo-example/eeg.csv")
    mask = tfpeaks.find_artifacts(data, SFREQ, method="dynamo2026")
    begin, cut = SecondPass.__init__, trim.trim

    def with_own_baseline(self: SecondPass, *arguments: Any) -> None:
        begin(self, *arguments)
        grid, power = self.image.grid, self.image.power
        blocks = (power(at, at + BLOCK_COLUMNS) for at in range(0, grid.columns, BLOCK_COLUMNS))
        own = find_baseline(blocks, ~mask[grid.centre_samples], grid.rows, 2)
        self.image = replace(self.image, baseline=replace(own, floor=0.0))

    def counting_gaps(image: Any, merged: Any, limits: trim.Limits, enlarge: bool) -> Any:
        stricter = limits._replace(columns=limits.columns + 1, rows=limits.rows + 1)
        return cut(image, merged, stricter, enlarge)

    found = {"Later": tfpeaks.find_peaks(data, SFREQ, "two_pass", mask)}
    with (
        patch.object(SecondPass, "__init__", with_own_baseline),
        patch.object(trim, "trim", counting_gaps),
    ):
        found["April"] = tfpeaks.find_peaks(data, SFREQ, "two_pass", mask)
    print(f"{mask.sum()} samples are masked\n")
    print_table(
        ["Rules", "Peaks", "Outside the mask", "Below 1 Hz"],
        [(k, len(p), (~p.artifact).sum(), (p.frequency < 1).sum()) for k, p in found.items()],
    )


if __name__ == "__main__":
    main()
