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
    if model.band != options.band:
        low, high = model.band
        raise InputError(f"the model was trained on another band. Set `band: [{low:g}, {high:g}]`.")
    features, searched, start = cells_of(selection, model.band)
    probabilities = model.probabilities(features)
    events = events_in(probabilities, model.threshold, searched, options)
    events = merged(events, options.min_interval / CELL, searched)
    # The probability saturates, so an event's strongest point is taken from its level.
    strongest = place_of_highest(features[:, 1], events) + 0.5
    trace = selection.trace
    spans, peaks = (trace.first_sample_from(start + CELL * x) for x in (events, strongest))
    highest = probabilities[place_of_highest(probabilities, events)]
    return timed(selection, spans, peak_time=peaks) | {"probability": np.minimum(highest, 1)}
