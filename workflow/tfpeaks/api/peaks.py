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
    """The watershed time-frequency peaks of one channel (Stokes et al. 2023), in order of time.

    `preset` is `paper`, `precision`, `fast`, `draft`, `stable` or `two_pass`; the other keywords
    are those of `peaks:` in the config. `artifacts`, one bool per sample, keeps those samples out
    of the baseline, as near-silent stretches always are; peaks there stay in the table, flagged.
    The result is the same for any `threads`.

    Times are seconds from the first sample, frequencies Hz, and heights ratios to the baseline.
    `snr` is a peak's power over the aperiodic background, in dB, and it is `clear` above 6.
    `excess` is its power less that background, in µV²/Hz.
    `refined_frequency` is the oscillation's own, which the centroid `frequency` exceeds a little.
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
    """Draw the outlines of the peaks from `start` to `stop` seconds over their spectrogram.

    Pass the whole signal: these are then the peaks that `find_peaks` gives with the same keywords.
    """
    settings = PeakOptions.parse(options)
    trace, mask = trace_and_mask(data, sfreq, artifacts)
    return outlines_on(ax, from_mask(trace, with_silence(trace, mask), settings), start, stop)


def outlines_on(axes: "Axes | None", work: Work, start: float, stop: float) -> "Axes":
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
