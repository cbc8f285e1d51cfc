"""Each group's mean spindle, and its mean slow wave with the sigma power around it."""

from collections.abc import Sequence

import numpy as np

from tfpeaks.core.errors import InputError, listing
from tfpeaks.measures.naming import detector_in_words
from tfpeaks.plots.canvas import MOST_GROUPS, Canvas
from tfpeaks.plots.curves import draw_mean_curve
from tfpeaks.plots.style import shortened
from tfpeaks.plots.waveforms import PANELS, as_drawn, label_panel
from tfpeaks.results.channel_choice import main_channels_in
from tfpeaks.results.group_histograms import nights_by_group
from tfpeaks.results.stacks import opened_nights
from tfpeaks.results.stored_study import StoredStudy


def draw_group_waveforms(
    canvas: Canvas, study: StoredStudy, recording: str | None = None, detectors: Sequence[str] = ()
) -> None:
    """Draw three panels for each channel, with every group's mean and its standard error.

    With a `recording`, draw that night alone. Of each kind of event, the first of `detectors` is
    drawn, or else the first of the config.
    """
    groups = nights_by_group(study.sheet) if recording is None else {recording: {"": [recording]}}
    names = list(groups)[:MOST_GROUPS]
    with opened_nights(study.file("group/waveforms.nc")) as stack:
        labels = {kind: stack.axis(f"{kind}_detector").values.tolist() for _, kind, *_ in PANELS}
        known = [label for own in labels.values() for label in own]
        if unknown := [label for label in detectors if label not in known]:
            raise InputError(
                f"there is no detector {listing(unknown)}. Choose from {listing(known)}."
            )
        channels = canvas.channels(stack.channels, main_channels_in(stack))
        for channel, panels in zip(channels, canvas.grid(len(channels), 3), strict=True):
            for axes, (name, kind, title, quantity) in zip(panels, PANELS, strict=True):
                lags, own = stack.axis(f"{kind}_lag").values, labels[kind]
                label = next((label for label in [*detectors, *own] if label in own), None)
                is_empty, title = True, f"{title}, {shortened(channel, 14)}"
                if label is not None:
                    title += f"\n({shortened(detector_in_words(label), 28)})"
                    for group in names:
                        curves = stack.by_subject(name, channel, groups[group].values())
                        curves = as_drawn(name, curves[:, own.index(label)])
                        draw_mean_curve(
                            axes, lags, curves, canvas.colour(group, names), linewidth=0.8
                        )
                        is_empty &= bool(np.isnan(curves).all())
                label_panel(axes, title, quantity, lags, is_empty)
    canvas.add_legend(names)
