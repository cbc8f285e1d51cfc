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
    """`events` from any source, with the properties of the most prominent TF-sigma peak in each.

    These are the columns that begin with `tf_`. `tf_fallback` flags events that hold no peak, and
    were measured at their middle (Dimitrov et al. 2021).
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
    """Counts, `precision`, `recall` and `f1` of `events` against `reference`.

    Events match one to one, at an intersection over union of at least `min_overlap`. With `span`,
    one or several (start, stop) in seconds, only events centred there count. With the `peaks` of
    `find_peaks`, `share_with_tf_peak` is the share of `events` that coincide with one.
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
    """For `raw.set_annotations`: onsets count from the first sample."""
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
    """Events as boxes on the spectrogram, under the hypnogram; by default where most are."""
    from tfpeaks.plots.events import SIZE, draw_events
    from tfpeaks.plots.page import shown_figure

    trace, _ = trace_and_mask(data, sfreq)
    with shown_figure(SIZE) as figure:
        draw_events(
            figure, "", trace, checked_events(events), checked_hypnogram(hypnogram), start, seconds
        )
    return figure
