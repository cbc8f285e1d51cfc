"""Mofrad et al. 2022, step two: a network that has learnt the SNR labels scores every window."""

import numpy as np

from tfpeaks.core.arrays import Columns
from tfpeaks.methods.detectors.events import spindles
from tfpeaks.methods.detectors.selection import Selection
from tfpeaks.methods.detectors.signals import butterworth, moving_rms
from tfpeaks.methods.detectors.two_step.examples import label_channels, network_input
from tfpeaks.methods.detectors.two_step.labels import windows_of
from tfpeaks.methods.detectors.two_step.model import Model
from tfpeaks.methods.detectors.two_step.network import probabilities
from tfpeaks.methods.detectors.two_step.options import Cnn
from tfpeaks.methods.detectors.two_step.training import train


def detect(selection: Selection, options: Cnn, model: Model | None = None) -> Columns:
    """Return the table of spindles: the runs of windows that the network finds probable.

    Without a `model`, a network is first trained on this selection's own SNR labels.
    """
    if not selection.searched.any():
        return spindles(np.empty((0, 2), dtype=int), selection.data, selection, options)
    if model is None:
        model, _ = train([selection], label_channels([selection], options), options)
    model.require_rate(selection.sfreq)

    windows = windows_of(selection, model.options)
    signal = network_input(selection, model.options)
    scores = probabilities(model, signal, windows.starts[windows.searched], options.device)
    positive = windows.searched.copy()
    positive[windows.searched] = scores > options.probability
    events = windows.events(positive)
    window_counts = np.diff(windows.starts[positive].searchsorted(events)).ravel()
    band = butterworth(
        selection.data, selection.sfreq, model.options.band, options.filter_order, "bandpass"
    )
    strength = moving_rms(band, windows.size // 2)  # the probability saturates, and has no peak
    limits = options.model_copy(update={"max_duration": options.max_event_duration})
    return spindles(events[window_counts >= options.min_windows], strength, selection, limits)
