"""The job that gathers all recordings' positions, and maps each group's main measures."""

from collections import defaultdict

import numpy as np

from tfpeaks.engine.running.job import Job
from tfpeaks.measures.naming import Naming
from tfpeaks.methods.scalp.geometry import unit_vectors
from tfpeaks.plots.group_scalp import draw_group_maps
from tfpeaks.plots.page import SCREEN_DPI, saved_figure
from tfpeaks.plots.style import PAGE_WIDTH
from tfpeaks.results.electrode_files import read_positions, write_positions


def main(job: Job) -> None:
    """Write each channel's mean position, and draw the groups' maps."""
    places = defaultdict(list)
    for path in job.input["positions"]:
        for label, place in read_positions(path).items():
            places[label].append(place)
    positions = {label: unit_vectors(np.mean(own, axis=0)) for label, own in places.items()}
    write_positions(job.output["positions"], positions, {})
    naming = Naming.of(job.params["naming"])
    with saved_figure(job.output["figure"], (PAGE_WIDTH, 1), SCREEN_DPI) as figure:
        draw_group_maps(figure, job.input["measures"], job.params["sheet"], positions, naming)
