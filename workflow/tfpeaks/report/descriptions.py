"""The report's tables that describe the nights, and test nothing."""

from collections.abc import Collection
from typing import Any
from urllib.parse import quote

import pandas as pd

from tfpeaks.measures.events import ALL
from tfpeaks.measures.naming import Naming, capitalised
from tfpeaks.methods.scalp.geometry import FEWEST_SITES
from tfpeaks.methods.slow_oscillation.histograms import SO_AXES
from tfpeaks.plots.histograms import title_of
from tfpeaks.report.tables import Link, Table, means_by_group, table_of
from tfpeaks.report.thumbnails import thumbnail
from tfpeaks.report.wording import and_list, p_cell, some_of, with_interval
from tfpeaks.results.group_histograms import Stack
from tfpeaks.study.config import Config
from tfpeaks.study.names import channel_folder, recording_folder

WHO = {"channel": "Channel", "group": "Group", "subjects": "Subjects"}


def events_table(
    events: pd.DataFrame, config: Config, naming: Naming, unstaged: Collection[str]
) -> Table:
    """Return each detector's means by group. `unstaged` are the recordings without a hypnogram."""
    measures = {
        "density": "Per minute",
        "duration": "Duration (s)",
        "amplitude": "Amplitude (µV)",
        "frequency": "Frequency (Hz)",
        "slow_wave_share": "Share on a slow wave",
        "local_share": "Share that is local",
        "widespread_share": "Share that is widespread",
        "unmerged_density": "Per minute, before merging",
    }
    searched = events[events["stage"] == ALL].sort_values(
        "detector", kind="stable", key=lambda labels: labels.map(list(config.detectors).index)
    )
    rows = means_by_group(searched, ["detector", "channel"], list(measures), counted="density")
    for row in rows:
        without = len(row["names"].intersection(unstaged))
        where = (
            "all clean time"
            if without == len(row["names"])
            else and_list(config.detectors[row["detector"]].stages)
        )
        if 0 < without < len(row["names"]):
            where += f" (all clean time in {without} without stages)"
        row |= {"events": capitalised(naming.events(row["detector"])), "where": where}
    return table_of(rows, {"events": "Events", "where": "Searched in"} | WHO | measures)


def modes_table(modes: pd.DataFrame, naming: Naming, depth_unit: str) -> Table:
    """Return the main rhythm of each band by group, in the subjects who have one."""
    measures = {
        "frequency": "Frequency (Hz)",
        "rate": "Per minute",
        "so_power": f"Depth of sleep at which it is most frequent ({depth_unit})",
        "coupling_ppc": "Coupling to the slow oscillation (0 to 1)",
    }
    rows = means_by_group(modes.dropna(subset="rate"), ["band", "channel"], list(measures))
    rows.sort(key=lambda row: (naming.bands[row["band"]], row["channel"], row["group"]))
    rows = [row | {"band": naming.band(row["band"])} for row in rows]
    return table_of(rows, {"band": "Band"} | WHO | measures)


def reliability_table(reliability: pd.DataFrame, naming: Naming) -> Table:
    """Return the test-retest reliability of the rates of clear peaks and of events."""
    is_overall = reliability["stage"].isin(["sleep", ALL])
    is_rate = (reliability["measure"] == "rate") & reliability["source"].str.startswith(
        "clear_peaks "
    )
    is_density = reliability["measure"] == "density"
    rows = []
    for row in reliability[is_overall & (is_rate | is_density)].to_dict("records"):
        source, band = (
            row["source"].split(" ", 1) if row["measure"] == "rate" else (row["source"], "")
        )
        name = naming.measure(row | {"source": source, "band": band})
        for icc in ("icc", "icc_consistency"):
            row[icc] = with_interval(row[icc], row[f"{icc}_low"], row[f"{icc}_high"])
        rows.append(row | {"measure": capitalised(name), "night_p": p_cell(row["night_p"])})
    titles = {
        "measure": "Measure",
        "channel": "Channel",
        "subjects": "Subjects",
        "icc": "ICC, absolute agreement",
        "icc_consistency": "ICC, consistency",
        "night_p": "Uncorrected p of a shift between nights",
    }
    return table_of(rows, titles)


def fingerprints_table(fingerprints: pd.DataFrame) -> Table:
    """Return how alike the histograms of one subject's nights are."""
    rows = [
        row | {"histogram": title_of(row["histogram"])} for row in fingerprints.to_dict("records")
    ]
    titles = {
        "histogram": "Histogram",
        "channel": "Channel",
        "nights": "Nights",
        "within": "Correlation within subjects",
        "between": "Between subjects",
        "identified": "Share of nights most like the same person's other night",
        "chance": "By chance",
    }
    return table_of(rows, titles)


def flags_table(quality: pd.DataFrame) -> Table:
    """Return a row for each recording and set of flags, with the channels that have it."""
    flagged = quality[quality["flags"] != ""].groupby(["recording", "flags"], sort=False)["channel"]
    rows = flagged.agg(lambda labels: some_of(list(labels))).reset_index().to_dict("records")
    return table_of(rows, {"recording": "Recording", "channel": "Channels", "flags": "Flags"})


def recording_cards(stack: Stack, quality: pd.DataFrame, shown: list[str]) -> list[dict[str, Any]]:
    """Return a card for each recording: a thumbnail, and a link to every channel's figure."""
    cards = []
    for name, rows in quality.groupby("recording", sort=False):
        folder, labels = f"recordings/{recording_folder(str(name))}", rows["channel"].tolist()
        good = rows["channel"][rows["bad_channel"] != 1].tolist()
        channel = next((label for label in shown if label in good), good[0])
        histograms = {
            k: (stack.mean(k, [str(name)], [channel]), stack.counts(k, [channel], [str(name)]))
            for k in SO_AXES
        }
        links = {
            label: Link(label, quote(f"{folder}/{channel_folder(label)}/summary.png"))
            for label in labels
        }
        cards.append(
            {
                "name": name,
                "image": thumbnail(histograms),
                "href": links[channel].href,
                "links": list(links.values()),
                "maps": quote(f"{folder}/scalp.png") if len(labels) >= FEWEST_SITES else "",
                "flagged": bool((rows["flags"] != "").any()),
            }
        )
    return cards
