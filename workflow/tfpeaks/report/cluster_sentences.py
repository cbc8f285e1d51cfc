"""The clusters of a comparison's histograms, as sentences. One that many channels show is one."""

from typing import Any

from tfpeaks.cohort.design import OVERALL
from tfpeaks.cohort.locked_maps import LOCKED_PREFIX
from tfpeaks.cohort.options import Comparison
from tfpeaks.measures.naming import capitalised, channel_in_words, spoken
from tfpeaks.methods.slow_oscillation.histograms import CLEAR_PREFIX, axis_of
from tfpeaks.readers.signals.channels import UNNAMED
from tfpeaks.report.readings import ONLY_AMONG_ALL, Reading, reading_in_words
from tfpeaks.report.sentences import Statement
from tfpeaks.report.sides import side_phrases
from tfpeaks.report.wording import decimals_for, p_in_words, rounded, some_of

Cluster = dict[Any, Any]  # a row of the table of clusters


def cluster_statements(clusters: list[Cluster], options: Comparison) -> list[Statement]:
    """Return a statement for each significant cluster; those of the clear peaks first."""
    ranked = sorted(
        clusters, key=lambda row: (not _is_of_clear_peaks(row), row["family_p"], -row["bins"])
    )
    alike: list[list[Cluster]] = []
    for row in ranked:
        home = next((rows for rows in alike if _are_alike(rows[0], row)), None)
        if home is None:
            alike.append([row])
        else:
            home.append(row)
    return [_statement(rows, options) for rows in alike]


def nothing_found(options: Comparison) -> str:
    """Return the sentence for histograms without a significant cluster."""
    axes = (
        "frequency and lag"
        if options.locked
        else "frequency, depth of sleep and slow-oscillation phase"
    )
    what = f"relation to {spoken(options.covariate)}" if options.covariate else "difference"
    return f"A cluster test of the rate of peaks by {axes} found no significant {what}."


def _range(ends: list[str]) -> str:
    """Return `12 to 14`, or only one end if both are the same."""
    return " to ".join(dict.fromkeys(ends))


def _is_of_clear_peaks(row: Cluster) -> bool:
    return bool(row["histogram"].startswith((CLEAR_PREFIX, LOCKED_PREFIX)))


def _are_alike(first: Cluster, other: Cluster) -> bool:
    kinds = [row["histogram"].removeprefix(CLEAR_PREFIX) for row in (first, other)]
    overlaps = (
        other["frequency_min"] <= first["frequency_max"]
        and other["frequency_max"] >= first["frequency_min"]
    )
    # The shares of a row of phases go both ways at once.
    has_same_sign = (
        kinds[0] == "so_phase" or first["mean_difference"] * other["mean_difference"] > 0
    )
    return bool(
        kinds[0] == kinds[1]
        and first["contrast"] == other["contrast"]
        and overlaps
        and has_same_sign
    )


def _statement(rows: list[Cluster], options: Comparison) -> Statement:
    lead = rows[0]
    axis, is_up = axis_of(lead["histogram"]), lead["mean_difference"] > 0
    peaks = "clear peaks" if _is_of_clear_peaks(lead) else "peaks of any size"
    hertz = _range([f"{lead[end]:.3g}" for end in ("frequency_min", "frequency_max")])
    peaks += f" of about {hertz} Hz"
    if axis == "lag":
        entry = spoken(lead["histogram"].removeprefix(LOCKED_PREFIX)).partition(" minus ")[0]
        lags = _range([rounded(lead[end], 1) for end in ("bin_min", "bin_max")])
        peaks += f", {lags} s after the onsets of “{entry}”,"
    headline = f"{capitalised(peaks)} {_predicate(lead, options, axis == 'so_phase', is_up)}."

    channels = [
        c for c in dict.fromkeys(channel_in_words(row["channel"]) for row in rows) if c != UNNAMED
    ]
    where = f" at {some_of(channels)}" if channels else ""
    p = p_in_words(lead["family_p"], least=1 / options.permutations)
    numbers = (
        f"A cluster test found this{where} (corrected {p}). It was largest at "
        f"{lead['peak_frequency']:.3g} Hz; the limits of a cluster are approximate."
    )
    if axis == "so_power" and lead["contrast"] != OVERALL:
        size = rounded(lead["mean_difference"], decimals_for(lead["mean_difference"]))
        numbers += f" The mean effect in its bins was {size} per minute."
    reading: Reading | None = ONLY_AMONG_ALL
    if _is_of_clear_peaks(lead):
        reading = reading_in_words(lead, lead["mean_difference"])
    return Statement(headline, numbers, is_significant=True).read_as(reading)


def _predicate(row: Cluster, options: Comparison, is_phase: bool, is_up: bool) -> str:
    timing = "their timing in the slow oscillation"
    if options.covariate:
        change = (
            f"changed {timing}" if is_phase else f"became {'more' if is_up else 'less'} frequent"
        )
        return f"{change} with increasing {spoken(options.covariate)}"
    if row["contrast"] == OVERALL:
        return f"differed among the groups in {timing if is_phase else 'their rate'}"
    first, second = side_phrases(options, row["contrast"])
    if options.groups and options.sessions:
        return f"changed {timing if is_phase else 'their rate'} differently {first} than {second}"
    if is_phase:
        return f"were timed differently in the slow oscillation {first} than {second}"
    return f"were {'more' if is_up else 'less'} frequent {first} than {second}"
