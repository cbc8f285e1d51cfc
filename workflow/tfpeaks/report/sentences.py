"""A tested measure as sentences that could go into a paper."""

import math
import re
from typing import NamedTuple, Self

from tfpeaks.cohort.design import OVERALL
from tfpeaks.cohort.highlights import Finding, Tested
from tfpeaks.cohort.options import Comparison
from tfpeaks.cohort.subject_values import radians_per_unit
from tfpeaks.measures.naming import Naming, capitalised, spoken, unit_in_words
from tfpeaks.readers.signals.channels import UNNAMED
from tfpeaks.report.readings import Reading
from tfpeaks.report.sides import adjustment, change_between_sessions, side_phrases
from tfpeaks.report.wording import and_list, counted, decimals_for, p_in_words, rounded, some_of

NO_SHARE_OF_MEAN = ("rad", "dB", "log10", "as ")  # units that begin so have no true zero


class Statement(NamedTuple):
    """One finding in words."""

    headline: str  # what was found, without numbers
    numbers: str  # who, where, how much, the interval and the corrected p
    limits: str = ""  # of a result that is not significant: the effects that it still allows
    also: str = ""  # its near-copies
    reading: str = ""  # oscillations or background, and what else could explain it
    is_significant: bool = False
    is_doubtful: bool = False

    def read_as(self, reading: Reading | None) -> Self:
        """Return the statement with a reading. A doubt enters the headline, which gets quoted."""
        if reading is None:
            return self
        headline = self.headline
        if reading.doubt:
            headline = f"{headline.removesuffix('.')}, but {reading.doubt}."
        return self._replace(
            headline=headline, reading=reading.text, is_doubtful=bool(reading.doubt)
        )


class Sentences:
    """The wording of one comparison's measures. `tests` is their number in each family."""

    def __init__(self, options: Comparison, naming: Naming, tests: dict[str, int]) -> None:
        self._options = options
        self._naming = naming
        self._tests = tests

    def of(self, finding: Finding) -> Statement:
        """Return a finding's statement, without its reading."""
        row = finding.lead
        if math.isnan(row["p"]):
            subject = capitalised(self._subject(row))
            return Statement(
                f"{subject}{_at(row['channel'])} could not be tested.",
                f"The reason: {row['note']}.",
            )
        numbers = capitalised(f"{self._lead_in(finding)}{self._numbers(row)}")
        limits = "" if finding.is_significant else self._limits(row)
        headline, also = self._headline(finding), self._also(finding)
        return Statement(headline, numbers, limits, also, is_significant=finding.is_significant)

    def _when(self, row: Tested) -> str:
        """Return the stage and the period, but no periods that are the comparison's own sides."""
        are_sides = self._options.is_one_sample and not self._options.locked
        return self._naming.when(row | {"period": ""} if are_sides else row)

    def _subject(self, row: Tested) -> str:
        when = self._when(row)
        measure = self._naming.measure(row)
        if self._options.locked and self._options.is_one_sample:  # the sides name the onsets
            measure = re.sub(r" (for|of) “.*”$", "", measure)
        return f"the {measure}" + (f" in {when}" if when else "")

    def _headline(self, finding: Finding) -> str:
        row, options = finding.lead, self._options
        subject = capitalised(self._subject(row))
        if finding.is_remainder:
            subject = f"Elsewhere on the scalp, {self._subject(row)}"
        if len(finding.channels) > 1:
            subject += f", over a cluster of {len(finding.channels)} neighbouring channels,"
        is_angle = radians_per_unit(row["measure"], row["unit"]) > 0
        is_up = row["difference"] > 0
        if options.covariate:
            covariate = spoken(options.covariate)
            if not finding.is_significant:
                return f"{subject} was not significantly related to {covariate}."
            return f"{subject} {'rose' if is_up else 'fell'} with increasing {covariate}."
        if row["contrast"] == OVERALL:
            verb = "differed" if finding.is_significant else "did not differ significantly"
            return f"{subject} {verb} among the {len(options.groups or ())} groups."
        first, second = side_phrases(options, row["contrast"], row["period"])
        if options.groups and options.sessions:
            if not finding.is_significant:
                return f"{subject} did not change significantly more {first} than {second}."
            return f"{subject} changed differently {first} than {second}."
        words = ("later", "earlier") if is_angle else ("higher", "lower")
        if not finding.is_significant:
            sides = [phrase.partition(" ")[2] for phrase in (first, second)]
            return f"{subject} did not differ significantly between {and_list(sides)}."
        return f"{subject} was {words[0] if is_up else words[1]} {first} than {second}."

    def _lead_in(self, finding: Finding) -> str:
        """Return the words up to the first number, which say where that number is from."""
        channel = finding.lead["channel"]
        if len(finding.channels) > 1:
            covered = some_of(finding.channels, 12)
            return f"The cluster covers {covered}. At {channel}, its strongest channel, "
        places = {row["channel"] for row in [finding.lead, *finding.others]}
        if len(places) > 1 and not finding.is_significant:
            return f"At {channel}, the place with the smallest p, "
        return f"{_at(channel).strip()}, " if _at(channel) else ""

    def _numbers(self, row: Tested) -> str:
        options, unit = self._options, _unit(row)
        decimals = _decimals(row)
        difference = f"{rounded(row['difference'], decimals)}{unit.partition(' re ')[0]}"
        notes = []
        if not math.isnan(row["ci_low"]):
            notes.append(
                f"95\xa0% CI {rounded(row['ci_low'], decimals)} to "
                f"{rounded(row['ci_high'], decimals)}"
            )
        is_alone = self._tests[row["family"]] == 1
        p = p_in_words(row["family_p"], least=1 / options.permutations)
        if not is_alone and row["family_p"] > options.alpha:
            notes.append(f"uncorrected {p_in_words(row['p'])}")
        notes.append(p if is_alone else f"corrected {p}")
        adjusted = f", {adjustment(options)}," if options.adjust else ""
        if options.covariate:
            notes.insert(0, f"n\xa0=\xa0{row['n']:.0f}")
            per = f"for each unit of {spoken(options.covariate)}"
            return f"the slope{adjusted} was {difference} {per} ({'; '.join(notes)})."
        if row["contrast"] == OVERALL:
            notes.insert(0, f"n\xa0=\xa0{row['n']:.0f}")
            extremes = f"the highest and the lowest group mean{adjusted}"
            return f"{extremes} lay {difference} apart ({'; '.join(notes)})."

        first, second = side_phrases(options, row["contrast"], row["period"])
        means = [rounded(row[f"mean_{side}"], decimals) for side in ("first", "second")]
        what = "mean"
        if options.groups and options.sessions:
            what = f"mean {change_between_sessions(options)}"
        if options.is_paired:
            subjects = counted(int(row["n"]), "subject")
            who = f"{means[0]}{unit} {first} and {means[1]} {second} ({subjects})"
        else:
            sizes = [f"(n\xa0=\xa0{row[f'n_{side}']:.0f})" for side in ("first", "second")]
            who = f"{means[0]}{unit} {first} {sizes[0]} and {means[1]} {second} {sizes[1]}"
        return (
            f"the {what} was {who}. The difference{adjusted} was {difference} ({'; '.join(notes)})."
        )

    def _limits(self, row: Tested) -> str:
        """Return how large an effect a result that is not significant still allows."""
        low, high = row["ci_low"], row["ci_high"]
        if math.isnan(low):
            return (
                "That does not show that the groups are alike: see each pair's effect size below."
            )
        decimals, unit = _decimals(row), _unit(row)
        if self._options.covariate:
            correlations = " to ".join(
                rounded(row[f"effect_size_{end}"], 2) for end in ("low", "high")
            )
            allowed = f"any slope in that interval, which is a correlation from {correlations}"
        else:
            first = side_phrases(self._options, row["contrast"], row["period"])[0]
            ends = [
                f"{rounded(abs(end), decimals)}{unit} {'lower' if end < 0 else 'higher'}"
                for end in (low, high)
            ]
            allowed = f"anything from {ends[0]} to {ends[1]} {first}{self._as_shares(row)}"
        sentence = (
            f"This is no proof that there is no effect: the data are compatible with {allowed}."
        )
        tests = self._tests[row["family"]]
        if (low > 0 or high < 0) and tests == 1:
            sentence += (
                " The interval excludes zero, but with few subjects it is less reliable than p, "
                "which assumes no normal distribution."
            )
        elif low > 0 or high < 0:
            sentence += (
                " The interval excludes zero, but unlike p it is not corrected for the "
                f"{counted(tests, 'test')} made."
            )
        return sentence

    def _as_shares(self, row: Tested) -> str:
        """Return the interval in per cent of the second side's mean, where that means something."""
        within_night = " minus " in row["period"] + row["source"]
        is_change = not self._options.is_paired and (within_night or bool(self._options.sessions))
        has_scale = row["mean_second"] > max(-row["ci_low"], 0)
        if is_change or row["unit"].startswith(NO_SHARE_OF_MEAN) or not has_scale:
            return ""
        low, high = (
            f"{100 * row[end] / row['mean_second']:+.0f}\xa0%" for end in ("ci_low", "ci_high")
        )
        return f", which is {low} to {high} of the other mean".replace("-", "−")

    def _also(self, finding: Finding) -> str:
        """Return one sentence for all the near-copies of a finding."""
        lead, others = finding.lead, finding.others

        def new(names: list[str], known: list[str]) -> list[str]:
            return [name for name in dict.fromkeys(names) if name and name not in known]

        stages = new([self._when(row) for row in others], [self._when(lead)])
        channels = new([row["channel"] for row in others], finding.channels)
        measures = new([self._naming.measure(row) for row in others], [self._naming.measure(lead)])
        parts = [f"in {and_list(stages)}"] if stages else []
        if channels:
            parts.append(f"at {some_of(channels)}")
        if measures:
            parts.append(f"for the {some_of(measures, 2)}")
        if not parts:
            return ""
        opening = (
            "It is also significant"
            if finding.is_significant
            else "Nor is there a significant result"
        )
        return f"{opening} {', and '.join(parts)}."


def _at(channel: str) -> str:
    if " + " in channel:
        return " over all channels together"
    return f" at {channel}" if channel not in ("", UNNAMED) else ""


def _unit(row: Tested) -> str:
    return f" {unit}" if (unit := unit_in_words(row["unit"])) else ""


def _decimals(row: Tested) -> int:
    """Return the decimals that give two digits to half the width of a row's interval."""
    half_width = (row["ci_high"] - row["ci_low"]) / 2
    return decimals_for(row["difference"] if math.isnan(half_width) else half_width)
