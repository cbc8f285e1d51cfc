"""Simulated cohorts of counted histograms and measures. The benchmark of false findings uses these."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import ndimage

import tfpeaks

SHAPE = 12, 16
RATE = 0.01  # peaks a minute in a bin, before bins overlap
PLANTED = np.s_[4:8, 5:11]
TWO, SLOPE, PAIRED = {"groups": ["a", "b"]}, {"covariate": "x"}, {"sessions": ["1", "2"]}


@dataclass(frozen=True)
class Plan:
    """Tuples run over the groups. `x` is a covariate, and nothing differs unless `effect` is set."""

    sizes: tuple
    asked: dict = field(default_factory=lambda: TWO)
    nights: tuple = (1, 1, 1)
    minutes: tuple = (420, 420, 420)
    spread: tuple = (1, 1, 1)  # of the subjects' own levels
    skewed: bool = False  # those levels
    people: float = 0.0  # SD over mean of a subject's overall rate, before `spread`; really 0.5
    rate: float = RATE
    rooted: bool = False  # whether the rates are tested on a scale that steadies their variance
    x: str = "normal"  # or skewed, binary, by group, changing
    x_acts_on: str = ""  # spread, minutes or level
    deep_bins: tuple = (16, 16, 16)  # the fewest columns that a night has
    effect: float = 0.0  # in group a or, with sessions, in its first night
    trend: float = 0.0  # in everybody's first night


SPARSE = {"rate": RATE / 10}
NULLS = {
    "15 against 15": Plan((15, 15)),
    "6 against 6": Plan((6, 6)),
    "10 one-night against 30 two-night subjects": Plan((10, 30), nights=(1, 2), spread=(0.3, 0.3)),
    "10 with 300 minutes against 30 with 420": Plan((10, 30), minutes=(300, 420), spread=(0.3, 0.3)),
    "10 against 30, the ten with 1.41 times the SD": Plan((10, 30), spread=(1.41, 1), rate=1),
    "10 against 30, the ten with twice the SD": Plan((10, 30), spread=(2, 1), rate=1),
    "10 against 30, the ten with half the SD": Plan((10, 30), spread=(0.5, 1), rate=1),
    "10 against 30, skewed": Plan((10, 30), skewed=True, rate=1),
    "10 against 30, skewed, and 1.41 times the SD": Plan((10, 30), spread=(1.41, 1), skewed=True, rate=1),
    "9 against 27, with a third of the minutes": Plan((9, 27), minutes=(140, 420)),
    "The same with sparse counts": Plan((9, 27), minutes=(140, 420), **SPARSE),
    "4 against 12, with 300 against 420 minutes": Plan((4, 12), minutes=(300, 420)),
    "3 against 15, the three with twice the SD": Plan((3, 15), spread=(2, 1), rate=1),
    "10 against 30, the ten often lacking deep bins": Plan((10, 30), minutes=(300, 420), deep_bins=(6, 12)),
    "A skewed covariate, noise rising with it": Plan((30,), SLOPE, x="skewed", x_acts_on="spread", rate=1),
    "A skewed covariate, minutes falling with it": Plan((30,), SLOPE, x="skewed", x_acts_on="minutes"),
    "That covariate with sparse counts": Plan((30,), SLOPE, x="skewed", x_acts_on="minutes", **SPARSE),
    "A covariate of 0 and 1, in 3 and 3": Plan((3, 3), SLOPE, x="binary"),
    "10 against 20, adjusted for what does differ": Plan((10, 20), TWO | {"adjust": "x"}, x="by group", x_acts_on="level"),
    "12 pairs": Plan((12,), PAIRED, nights=(2,)),
    "16 pairs, adjusted for a covariate that changes": Plan((16,), PAIRED | {"adjust": "x"}, nights=(2,), x="changing", x_acts_on="level"),
    "Three groups of 8, 12 and 24, the 8 with half the minutes": Plan((8, 12, 24), {"groups": ["a", "b", "c"]}, minutes=(210, 420, 420)),
    "Group by session, 10 and 20, all with a first-night effect": Plan((10, 20), TWO | PAIRED, nights=(2, 2), minutes=(300, 420), trend=0.3),
}  # fmt: skip
EFFECTS = {
    "15 against 15": Plan((15, 15), effect=0.25),
    "6 against 6": Plan((6, 6), effect=0.45),
    "12 pairs": Plan((12,), PAIRED, nights=(2,), effect=0.2),
}


def sheet_of(plan, random):
    rows = []
    for group, size in enumerate(plan.sizes):
        for subject in range(size):
            x = {
                "skewed": random.lognormal(0, 0.8),
                "binary": float(group == 0),
                "by group": random.normal(group == 0),
            }.get(plan.x, random.normal())
            for night in range(plan.nights[group]):
                change = random.normal(1) if plan.x == "changing" and night == 0 else 0
                name = f"{'abc'[group]}{subject}"
                rows.append((f"{name}_{night}", name, str(night + 1), "abc"[group], x + change))
    return pd.DataFrame(rows, columns=["recording", "subject", "session", "group", "x"])


def cohort(plan, seed):
    """The sheet, and each night's rates in overlapping bins."""
    random = np.random.default_rng(seed)
    sheet = sheet_of(plan, random)
    group, subject = (pd.factorize(sheet[name])[0] for name in ("group", "subject"))
    x, is_first = sheet.x.to_numpy(), (sheet.session == "1").to_numpy()

    def by_night(values):
        return np.reshape(values, (-1, 1, 1))

    traits = ndimage.gaussian_filter(
        random.normal(size=(subject.max() + 1, *SHAPE)), (0, 1, 1), mode="wrap"
    )
    traits /= 0.282  # their SD after smoothing
    traits = (np.exp(0.7 * traits - 0.245) - 1) / 0.795 if plan.skewed else traits
    spread = np.take(plan.spread, group) * (
        np.minimum(x, 4) / 2 if plan.x_acts_on == "spread" else 1
    )
    level = 1 + plan.trend * is_first + (0.1 * x if plan.x_acts_on == "level" else 0)
    rates = np.maximum(by_night(level) + 0.15 * by_night(spread) * traits[subject], 0)
    if plan.people:
        sigma = np.sqrt(np.log(1 + (plan.people * spread) ** 2))
        own = random.normal(size=len(traits))[subject]
        rates *= by_night(np.exp(sigma * own - sigma**2 / 2))
    rates[(group == 0) & is_first, *PLANTED] *= 1 + plan.effect
    minutes = by_night(np.take(plan.minutes, group) / (x if plan.x_acts_on == "minutes" else 1))
    counts = random.poisson(plan.rate * rates * minutes).astype(float)
    values = ndimage.correlate(counts, np.ones((1, 3, 3)), mode="wrap") / minutes
    if plan.rooted:  # adding a quarter of a count keeps the root's mean from following the minutes
        values = np.sqrt(values + 0.25 / minutes)
    depth = random.integers(np.take(plan.deep_bins, group), SHAPE[1] + 1)
    return sheet, np.where(np.arange(SHAPE[1]) < by_night(depth), values, np.nan)


def long_table(sheet, values, unit="1/min"):
    """Each column of `values` as a measure."""
    wide = pd.DataFrame(values, sheet.recording).add_prefix("m")
    return wide.melt(var_name="measure", ignore_index=False).reset_index().assign(unit=unit)


def findings(plan, seed, resamples):
    """Whether anything is found: by clusters, by the FDR over bins, and among 24 measures."""
    sheet, values = cohort(plan, seed)
    asked = plan.asked | {"permutations": resamples, "seed": seed}
    maps = tfpeaks.compare_histograms(values, sheet, circular=bool(seed % 2), **asked)
    sums = (
        values.reshape(len(sheet), 4, 3, 8, 2).mean(axis=(2, 4))[:, :, 2:].reshape(len(sheet), -1)
    )
    table = tfpeaks.compare_measures(long_table(sheet, sums), sheet, **asked)
    by_cluster = [maps[name] for name in ("family_p", "pair_family_p") if name in maps]
    found = [any((p <= 0.05).any() for p in by_cluster), (maps.q <= 0.05).any()]
    return np.array([*found, (table.family_p <= 0.05).any()], dtype=bool)


def coupled_nights(
    seed, counts=(40, 130), scatter=(1.0, 1.0), turn=0.0, plan=NULLS["15 against 15"]
):
    """The sheet and measures of nights whose events couple alike, around the seam at ±π.

    `scatter` is the SD of the nights' own phases, in each group or session.
    """
    from tfpeaks.core import arrays  # release 1, which the benchmark also runs, has none

    random, rows = np.random.default_rng(seed), []
    sheet = sheet_of(plan, random)
    sides = sheet.session != "1" if "sessions" in plan.asked else sheet.group != "a"
    for recording, side in zip(sheet.recording, sides, strict=True):
        centre = np.pi + random.normal(0, scatter[side]) + turn * (not side)
        angle, length = arrays.mean_vector(random.vonmises(centre, 0.6, counts[side]))
        rows += [
            (recording, "coupling_angle", angle, "rad"),
            (recording, "coupling_ppc", arrays.phase_consistency(length, counts[side]), "1"),
            (recording, "length", length, "1"),
        ]
    return sheet, pd.DataFrame(rows, columns=["recording", "measure", "value", "unit"])


def is_called_turned(seed, kappas, turn=0.0, plan=NULLS["15 against 15"]):
    """The nights' own phases have a von Mises distribution, with one κ for each side."""
    random = np.random.default_rng(seed)
    sheet = sheet_of(plan, random)
    sides = 1 * (sheet.session != "1" if "sessions" in plan.asked else sheet.group != "a")
    angles = random.vonmises(np.pi + turn * sides, np.take(kappas, sides))
    table = long_table(sheet, angles[:, None], "rad")
    return tfpeaks.compare_measures(table, sheet, **plan.asked, permutations=20).p[0] <= 0.05
