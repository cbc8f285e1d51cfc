"""`find_peaks` and `plot_outlines`."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from tfpeaks.api.arguments import checked_threads, trace_and_mask, with_silence
from tfpeaks.core.errors import InputError
from tfpeaks.methods.peaks.options import PeakOptions, warn_if_unfit_for_phase
from tfpeaks.methods.peaks.refine import refined_frequencies
from tfpeaks.methods.spectral.night_spectra import night_background
from tfpeaks.pipeline.resumed import from_mask
from tfpeaks.pipeline.step import Work
from tfpeaks.pipeline.steps.features import features, outlined_peaks
from tfpeaks.pipeline.steps.spectrogram import spectrogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def find_peaks(
    data: ArrayLike,
    sfreq: float,
    preset: str = "fast",
    artifacts: ArrayLike | None = None,
    threads: int = 1,
    *,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Find the time-frequency peaks of one channel by the watershed method (Stokes et al. 2023).

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    preset : str
        `fast`, `stable`, `two_pass`, `precision`, `paper` or `draft`.
    artifacts : array of bool, optional
        True for each sample to keep out of the baseline, as near-silent stretches always are. Peaks
        there stay in the table, and are flagged.
    threads : int
        The result does not depend on them.
    progress : bool
        Whether to show a progress bar.
    **options
        The keys of the config's `peaks`.

    Returns
    -------
    DataFrame
        One row for each peak, in order of time:

        - `time` (s) and `frequency` (Hz) of its centroid, and the oscillation's own
        `refined_frequency`, which is a little lower;
        - its box: `duration`, `time_min`, `time_max` (s), `bandwidth`, `frequency_min` and
        `frequency_max` (Hz);
        - `height`, as a ratio to the baseline, `volume` and `area` (s Hz), and its `segment`;
        - `snr`, its power over the aperiodic background (dB), which is `clear` above 6, and
        `excess`, its power less that background (µV²/Hz);
        - `artifact`, which is true if it lies in the mask.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> peaks = tfpeaks.find_peaks(signal.data, signal.sfreq)
    >>> spindles = peaks.query("clear and 12 <= frequency < 16")
    >>> round(spindles.refined_frequency.median() * 2) / 2
    13.5
    """
    settings = PeakOptions.parse({"preset": preset, **options})
    trace, mask = trace_and_mask(data, sfreq, artifacts)
    threads = checked_threads(threads)
    warn_if_unfit_for_phase(settings)
    mask = with_silence(trace, mask)
    peaks = features(from_mask(trace, mask, settings, threads, progress)).table
    background = night_background(trace, mask, None)
    background.amplifier.issue_warnings()
    refined = {"refined_frequency": refined_frequencies(trace, peaks)}
    masked = {"artifact": mask[trace.nearest_sample(peaks["time"])]}
    judged = background.judged(trace, peaks)
    excess = {"excess": background.excess(peaks, judged["snr"])}
    return pd.DataFrame(peaks | masked | judged | refined | excess)


def plot_outlines(
    data: ArrayLike,
    sfreq: float,
    start: float,
    stop: float,
    *,
    artifacts: ArrayLike | None = None,
    ax: "Axes | None" = None,
    **options: Any,
) -> "Axes":
    """Draw the outlines of the peaks over a stretch of their spectrogram.

    Pass the whole signal: these are then the peaks that `find_peaks` gives with the same keywords.

    Parameters
    ----------
    data : array
        One channel in µV, with NaN in gaps.
    sfreq : float
        Its sampling rate in Hz.
    start, stop : float
        The stretch to draw, in seconds from the first sample.
    artifacts : array of bool, optional
        True for each sample to leave out, as `find_artifacts` gives.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    **options
        The keys of the config's `peaks`, and `preset`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import tfpeaks
    >>> signal = tfpeaks.read_signal("night1.edf", "C3-M2")
    >>> axes = tfpeaks.plot_outlines(signal.data, signal.sfreq, 120, 140)
    """
    settings = PeakOptions.parse(options)
    trace, mask = trace_and_mask(data, sfreq, artifacts)
    return outlines_on(ax, from_mask(trace, with_silence(trace, mask), settings), start, stop)


def outlines_on(axes: "Axes | None", work: Work, start: float, stop: float) -> "Axes":
    """Draw the outlines of a work's peaks, on new axes if none are given, and return the axes."""
    from tfpeaks.plots.outlines import draw_outlines
    from tfpeaks.plots.page import shown_figure
    from tfpeaks.plots.style import PAGE_WIDTH

    image = spectrogram(work)
    columns = image.grid.columns_between(start, stop)
    if columns[0] >= columns[1]:
        first, last = image.grid.times[[0, -1]]
        raise InputError(f"choose a start and a later stop between {first:g} and {last:g} s.")
    outlines = outlined_peaks(work, columns)["outline"]
    if axes is not None:
        draw_outlines(axes, image, columns, outlines)
        return axes
    with shown_figure((PAGE_WIDTH, 3.0)) as figure:
        axes = figure.add_axes((0.07, 0.14, 0.83, 0.82))
        draw_outlines(axes, image, columns, outlines)
    return axes
