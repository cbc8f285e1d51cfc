"""Where a model that was fitted to a person's marks expects a spindle."""

import numpy as np

from tfpeaks.core.arrays import Columns
from tfpeaks.core.errors import InputError
from tfpeaks.methods.detectors.events import merged, place_of_highest, timed
from tfpeaks.methods.detectors.learned.features import CELL, cells_of
from tfpeaks.methods.detectors.learned.model import LearnedModel, events_in
from tfpeaks.methods.detectors.learned.options import Learned
from tfpeaks.methods.detectors.selection import Selection


def detect(selection: Selection, options: Learned, model: LearnedModel) -> Columns:
    """Return the table of spindles that `model` finds, with the highest `probability` of each."""
    if model.band != options.band:
        low, high = model.band
        raise InputError(f"the model was trained on another band. Set `band: [{low:g}, {high:g}]`.")
    features, searched, start = cells_of(selection, model.band)
    probabilities = model.probabilities(features)
    events = events_in(probabilities, model.threshold, searched, options)
    events = merged(events, options.min_interval / CELL, searched)
    # The probability saturates, so an event's strongest point is taken from its level.
    sigma_level = features[:, 1]  # sigma_3_to_night
    strongest = place_of_highest(sigma_level, events) + 0.5
    spans = selection.trace.first_sample_from(start + CELL * events)
    peaks = selection.trace.first_sample_from(start + CELL * strongest)
    highest = probabilities[place_of_highest(probabilities, events)]
    return timed(selection, spans, peak_time=peaks) | {"probability": np.minimum(highest, 1)}
