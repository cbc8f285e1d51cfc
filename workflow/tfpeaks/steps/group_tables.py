from collections.abc import Iterator
from typing import Any

import pandas as pd

from tfpeaks.cohort.channel_summary import MEASURED_QUALITY, PEAK_SUMMARY_MEANINGS
from tfpeaks.cohort.quality import FLAG_MEANINGS, with_flags
from tfpeaks.cohort.reliability import RELIABILITY_MEANINGS, reliability_rows
from tfpeaks.cohort.sleep_statistics import LIGHTS_MEANINGS, SLEEP_MEANINGS, sleep_statistics
from tfpeaks.detectors.agreement_table import AGREEMENT_MEANINGS
from tfpeaks.detectors.summary import EVENT_SUMMARY_MEANINGS
from tfpeaks.io.results.event_files import read_cycles
from tfpeaks.io.results.group_tables import CHANNEL_MEANING, write_with_sheet
from tfpeaks.io.results.signal_files import read_stored_hypnogram
from tfpeaks.io.results.stamp import read_json
from tfpeaks.io.results.tsv import columns_from, read_sidecar, read_table, write_table
from tfpeaks.jobs.job import Job
from tfpeaks.plots.agreement import SIZE, draw_agreement
from tfpeaks.plots.page import SCREEN_DPI, saved_figure

WARNINGS_MEANING = {"warnings": ("text", "what the steps said about the recording")}
MEANINGS = {
    "peaks_summary": CHANNEL_MEANING | PEAK_SUMMARY_MEANINGS,
    "events_summary": CHANNEL_MEANING | EVENT_SUMMARY_MEANINGS,
    "sleep_statistics": SLEEP_MEANINGS | LIGHTS_MEANINGS,
    "quality": CHANNEL_MEANING | FLAG_MEANINGS | MEASURED_QUALITY | WARNINGS_MEANING,
    "agreement": CHANNEL_MEANING | AGREEMENT_MEANINGS,
}


def main(job: Job) -> None:
    sheet, rows = job.params["sheet"], {name: list[dict[str, Any]]() for name in MEANINGS}
    for name, row in _all_rows(job):
        rows[name].append(row)
    tables = {
        name: pd.DataFrame(columns_from(rows[name], {"recording": ("text", ""), **meanings}))
        for name, meanings in MEANINGS.items()
    }
    tables["quality"] = with_flags(tables["quality"])
    for name, table in tables.items():
        write_with_sheet(job.output[name], table, MEANINGS[name], sheet, job.params["parameters"])

    reliability = columns_from(reliability_rows(tables, sheet), RELIABILITY_MEANINGS)
    write_table(
        job.output["reliability"], reliability, RELIABILITY_MEANINGS, job.params["parameters"]
    )
    with saved_figure(job.output["figure"], SIZE, SCREEN_DPI) as figure:
        draw_agreement(figure, tables["agreement"])


def _all_rows(job: Job) -> Iterator[tuple[str, dict[str, Any]]]:
    files = job.input
    for row, stages, cycles in zip(
        job.params["sheet"], files["hypnograms"], files["cycles"], strict=True
    ):
        statistics = sleep_statistics(read_stored_hypnogram(stages), read_cycles(cycles))
        yield "sleep_statistics", {"recording": row["recording"], **statistics}

    detectors = len(job.params["parameters"]["detectors"])
    for place, (recording, channel) in enumerate(job.params["members"]):
        names = {"recording": recording, "channel": channel}
        summary = read_json(files["summaries"][place])
        yield from (("peaks_summary", names | row) for row in summary["peaks"])
        for path in files["events"][place * detectors :][:detectors]:
            sidecar = read_sidecar(path)
            summary["warnings"] += sidecar["warnings"]
            labels = {"detector": path.stem, "method": sidecar["parameters"]["method"]}
            yield from (("events_summary", names | labels | row) for row in sidecar["summary"])
        pairs, sidecar = read_table(files["agreements"][place])
        for cells in zip(*pairs.values(), strict=True):
            yield "agreement", names | dict(zip(pairs, cells, strict=True))
        warnings = " ".join(dict.fromkeys(summary["warnings"] + sidecar["warnings"]))
        yield "quality", names | summary["quality"] | {"warnings": warnings}
