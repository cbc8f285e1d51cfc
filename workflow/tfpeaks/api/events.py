"""What can be done with a table of events."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfpeaks.api.arguments import checked_events, checked_hypnogram, trace_and_mask
from tfpeaks.core.arrays import rows_of, spans_in
from tfpeaks.core.errors import InputError
from tfpeaks.core.hypnogram import Hypnogram
from tfpeaks.methods.detectors.agreement import agreement, centred_in, with_tf_peak
from tfpeaks.methods.detectors.options import ProminenceOptions

if TYPE_CHECKING:
    import mne
    from matplotlib.figure import Figure


def event_properties(
    data: ArrayLike,
    sfreq: float,
    events: pd.DataFrame,
    artifacts: ArrayLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Describe events from any source by the most prominent TF-sigma peak in each.

    The method is that of Dimitrov et al. 2021.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    events : DataFrame
        One row for each event, with `onset` and `duration` in seconds.
    artifacts : array of bool, optional
        True for each sample to leave out, as `find_artifacts` gives.
    **options
        The options of the prominence, as for `sigma_peaks`.

    Returns
    -------
    DataFrame
        The events with `tf_log_prominence`, `tf_duration` in seconds, `tf_frequency` and
        `tf_bandwidth` in Hz, and `tf_fallback`, which is true for an event that holds no peak and
        was measured at its middle.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> spindles = tfpeaks.detect_events(signal.data, signal.sfreq, "moelle2011")
    >>> described = tfpeaks.event_properties(signal.data, signal.sfreq, spindles)
    >>> round(described.tf_frequency.median() * 2) / 2
    13.5
    """
    from tfpeaks.methods.detectors.prominence import prominence_series, properties_of

    trace, mask = trace_and_mask(data, sfreq, artifacts)
    columns = checked_events(events)
    if np.any((columns["onset"] >= trace.stop) | (columns["onset"] + columns["duration"] <= 0)):
        raise InputError(f"some events lie outside the signal's {trace.stop:g} s. Give seconds.")
    series = prominence_series(trace, ~mask, ProminenceOptions.parse(options))
    return pd.DataFrame(events).assign(
        **properties_of(columns["onset"], columns["duration"], series)
    )


def compare_events(
    events: pd.DataFrame,
    reference: pd.DataFrame,
    span: ArrayLike | None = None,
    min_overlap: float = 0.2,
    peaks: pd.DataFrame | None = None,
) -> dict[str, float]:
    """Score events against those of a reference, matched one to one.

    Parameters
    ----------
    events : DataFrame
        One row for each event, with `onset` and `duration` in seconds.
    reference : DataFrame
        The same of the reference.
    span : pair of floats, or a list of pairs, optional
        (start, stop) in seconds. Only the events that are centred there count.
    min_overlap : float
        The least intersection over union of a match.
    peaks : DataFrame, optional
        The table of `find_peaks`.

    Returns
    -------
    dict
        The counts `events`, `reference_events` and `matches`, and `precision`, `recall` and `f1`
        from 0 to 1. With `peaks`, `share_with_tf_peak` is the share of the events that coincide
        with one.

    Examples
    --------
    >>> import pandas as pd
    >>> import tfpeaks
    >>> found = pd.DataFrame({"onset": [10.0, 20.0], "duration": 1.0})
    >>> marked = pd.DataFrame({"onset": [10.2], "duration": 1.0})
    >>> scores = tfpeaks.compare_events(found, marked)
    >>> scores["precision"], scores["recall"]
    (0.5, 1.0)
    """
    if not 0 <= min_overlap <= 1:
        raise InputError(f"min_overlap is a share from 0 to 1, not {min_overlap!r}.")
    ours, theirs = checked_events(events), checked_events(reference)
    if span is not None:
        spans = np.asarray(span, dtype=float)
        if spans.shape[-1:] != (2,) or np.any(spans[..., 0] > spans[..., 1]):
            raise InputError("span must be (start, stop) in seconds, or a list of such pairs.")
        ours, theirs = (
            rows_of(t, centred_in(spans_in(t), spans.reshape(-1, 2))) for t in (ours, theirs)
        )
    scores = agreement(spans_in(ours), spans_in(theirs), min_overlap).scores()
    if peaks is not None:
        found = with_tf_peak(ours, {str(name): peaks[name].to_numpy() for name in peaks})
        scores["share_with_tf_peak"] = float(found.mean()) if len(found) else np.nan
    return scores


def to_annotations(events: pd.DataFrame, description: str = "event") -> "mne.Annotations":
    """Turn events into annotations for MNE.

    Parameters
    ----------
    events : DataFrame
        One row for each event, with `onset` and `duration` in seconds.
    description : str
        The label that all of them get.

    Returns
    -------
    mne.Annotations
        For `raw.set_annotations`, with onsets in seconds from the first sample.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> spindles = tfpeaks.detect_events(signal.data, signal.sfreq, "moelle2011")
    >>> len(tfpeaks.to_annotations(spindles, "spindle")) == len(spindles)
    True
    """
    import mne

    columns = checked_events(events)
    return mne.Annotations(columns["onset"], columns["duration"], description)


def plot_events(
    data: ArrayLike,
    sfreq: float,
    events: pd.DataFrame,
    hypnogram: Hypnogram | None = None,
    start: float | None = None,
    seconds: float = 60.0,
) -> "Figure":
    """Draw events as boxes on the spectrogram, under the hypnogram.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    events : DataFrame
        One row for each event, with `onset` and `duration` in seconds.
    hypnogram : Hypnogram, optional
        The sleep stages, with their time 0 at the first sample.
    start : float, optional
        Where the spectrogram begins, in seconds. The default is where most events are.
    seconds : float
        Its length.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> spindles = tfpeaks.detect_events(signal.data, signal.sfreq, "moelle2011")
    >>> figure = tfpeaks.plot_events(signal.data, signal.sfreq, spindles)
    """
    from tfpeaks.plots.events import SIZE, draw_events
    from tfpeaks.plots.page import shown_figure

    trace, _ = trace_and_mask(data, sfreq)
    with shown_figure(SIZE) as figure:
        draw_events(
            figure, "", trace, checked_events(events), checked_hypnogram(hypnogram), start, seconds
        )
    return figure
