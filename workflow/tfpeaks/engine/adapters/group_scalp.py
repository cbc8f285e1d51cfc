"""The job that gathers all recordings' positions, and maps each group's main measures."""

from collections import defaultdict

import numpy as np

from tfpeaks.engine.running.group_figures import saved_canvas, stored_study
from tfpeaks.engine.running.job import Job
from tfpeaks.methods.scalp.geometry import unit_vectors
from tfpeaks.plots.group_scalp import draw_group_maps
from tfpeaks.results.electrode_files import read_positions, write_positions


def main(job: Job) -> None:
    """Write each channel's mean position, and draw the groups' maps."""
    places = defaultdict(list)
    for path in job.input["positions"]:
        for label, place in read_positions(path).items():
            places[label].append(place)
    positions = {label: unit_vectors(np.mean(own, axis=0)) for label, own in places.items()}
    write_positions(job.output["positions"], positions, {})
    with saved_canvas(job.output["figure"]) as canvas:
        draw_group_maps(canvas, stored_study(job))
