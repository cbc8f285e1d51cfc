"""What the cleaning found in one channel, and what it took out."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfpeaks.methods.cleaning.findings import Findings
from tfpeaks.plots.style import ALARM, INK, PAGE_WIDTH, shortened, write_notice

SIZE = (PAGE_WIDTH + 0.6, 2.4)  # inches
DPI = 130
MOST_LINES_NAMED = 2  # spectral lines in the title


def draw_cleaning(figure: Figure, title: str, findings: Findings) -> None:
    """Draw the mean beat on the left, and the spectrum before and after on the right."""
    margins = {"left": 0.085, "right": 0.985, "bottom": 0.16, "top": 0.81, "wspace": 0.22}
    beat, spectrum = figure.subplots(1, 2, width_ratios=[2, 3], gridspec_kw=margins)
    figure.suptitle(shortened(title, 90), x=0.085, ha="left", fontweight="bold")
    _draw_beat(beat, findings)
    _draw_spectra(spectrum, findings)


def _removal_text(is_removed: bool) -> str:
    return "removed" if is_removed else "left in"


def _draw_beat(axes: Axes, findings: Findings) -> None:
    if (heartbeat := findings.heartbeat) is None:
        axes.set(xticks=[], yticks=[])
        is_searched = findings.looked_for_beats
        write_notice(axes, "No heartbeat found" if is_searched else "Heartbeat not looked for")
        return
    axes.plot(heartbeat.lags, heartbeat.shape, color=ALARM, linewidth=1)
    axes.set(
        title=f"Heartbeat: {heartbeat.microvolts:.0f} µV, {heartbeat.decibels:+.1f} dB, "
        + _removal_text(heartbeat.removed),
        xlabel=f"Time from the beat (s); {findings.heart_rate:.0f} beats a minute",
        ylabel="Mean beat (µV)",
    )


def _draw_spectra(axes: Axes, findings: Findings) -> None:
    if findings.spectra is None:
        axes.set(xticks=[], yticks=[])
        write_notice(axes, "Too little usable signal")
        return
    frequencies, before, after = (values[4:] for values in findings.spectra)  # from 0.5 Hz
    if after == before:
        axes.plot(frequencies, before, color=INK, linewidth=0.8, label="As recorded and analysed")
    else:
        axes.plot(frequencies, before, color=ALARM, linewidth=0.8, label="As recorded")
        axes.plot(frequencies, after, color=INK, linewidth=0.8, label="As analysed")
    lines = [
        f"{line.frequency:.1f} Hz, {line.decibels:+.1f} dB, {_removal_text(line.removed)}"
        for line in findings.lines[:MOST_LINES_NAMED]
    ]
    axes.set(
        title=f"Lines: {'; '.join(lines) or 'none found'}",
        xlabel="Frequency (Hz)",
        ylabel="Median power (dB re 1 µV²/Hz)",
        xlim=(0, frequencies[-1]),
    )
    axes.legend(loc="upper right")
