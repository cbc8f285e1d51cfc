"""The job that places one recording's channels on the scalp, and maps its main measures."""

from tfpeaks.core.errors import collected_warnings, warnings_as_json
from tfpeaks.engine.running.job import Job
from tfpeaks.measures.families import long_rows
from tfpeaks.measures.family import Row
from tfpeaks.measures.main import is_mapped
from tfpeaks.measures.naming import Naming
from tfpeaks.plots.canvas import Canvas
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.scalp import draw_scalp_maps, mapped_measures
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.results.electrode_files import write_positions
from tfpeaks.results.stamp import read_json
from tfpeaks.study.columns import Recording
from tfpeaks.study.row_positions import row_positions
from tfpeaks.study.row_recording import RowRecording


def main(job: Job) -> None:
    """Write the recording's positions.tsv and scalp.png. A bad channel has no values to map."""
    labels = list(job.params["names"]["channels"].values())
    recording = RowRecording(Recording.parse(job.params["row"]))
    positions = row_positions(recording, labels, job.params["montage"])
    write_positions(job.output["positions"], positions, warnings_as_json(collected_warnings()))
    rows: list[Row] = []
    for label, path in zip(labels, job.input["summaries"], strict=True):
        rows += filter(is_mapped, long_rows(read_json(path)["rows"], label))
    measures = mapped_measures({"": rows}, Naming.of(job.params["naming"]))
    with saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure:
        draw_scalp_maps(Canvas(figure), measures, positions)
