"""The linked plots: the night, the spectrogram of a window, and its signal."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import (
    BoxAnnotation,
    ColorBar,
    ColumnDataSource,
    HoverTool,
    LinearColorMapper,
    PanTool,
    Range1d,
    WheelZoomTool,
)
from bokeh.plotting import figure

from tfpeaks.arrays import Columns
from tfpeaks.hypnogram import columns_of
from tfpeaks.io.results.mark_files import Mark
from tfpeaks.review.night import ReviewedNight
from tfpeaks.stages import BY_DEPTH

TF_PEAKS = "TF-peaks"
SHORTEST, USUAL, LONGEST = 2.0, 30.0, 600.0  # seconds in a window
LONGEST_OUTLINED = 120.0
MARGIN = 0.25  # of a window, loaded on each side so that a small pan shows no blank
LAYER_COLOURS = ["#5ff2ff", "#ffe14d", "#ff7ad9", "#8ab4ff", "#ff9f43", "#c9ffb0"]
MARK_COLOUR, SELECTED_COLOUR, ARTIFACT_COLOUR = "#3dff6e", "#ffffff", "#d1495b"
_PEAK_FEATURES = {
    "time": "s",
    "frequency": "Hz",
    "duration": "s",
    "bandwidth": "Hz",
    "height": "× baseline",
}
_EVENT_FEATURES = {
    "onset": "s",
    "duration": "s",
    "frequency": "Hz",
    "amplitude": "µV",
    "so_phase": "rad",
}


def _panel(height: int, **settings: Any) -> Any:
    layout = {"sizing_mode": "stretch_width", "min_border_left": 64, "min_border_right": 76}
    return figure(height=height, tools="", toolbar_location=None, **layout, **settings)


def _hover(renderer: Any, name: str, features: dict[str, str]) -> HoverTool:
    rows = [(column, f"@{column}{{0.00}} {unit}") for column, unit in features.items()]
    return HoverTool(renderers=[renderer], tooltips=[(name, ""), *rows])


class Panels:
    def __init__(self, night: ReviewedNight) -> None:
        self.night = night
        start, stop = night.trace.start, night.trace.stop
        self.time = Range1d(
            start,
            min(start + USUAL, stop),
            bounds=(start, stop),
            min_interval=SHORTEST,
            max_interval=LONGEST,
        )
        self.top = float(night.grid.frequencies[-1])
        self.colours = LinearColorMapper(palette="Magma256", low=-10, high=20, nan_color="#cccccc")
        self._image = ColumnDataSource({"image": [], "x": [], "y": [], "dw": [], "dh": []})
        self._signal = ColumnDataSource({"time": [], "raw": [], "band": []})
        self._artifacts, self._reviewed, self._reviewed_hours = (
            ColumnDataSource({"left": [], "right": []}) for _ in range(3)
        )
        self._marks, self._preview = (ColumnDataSource(self._boxes([], None)) for _ in range(2))
        self.navigator = self._navigator()
        self.spectrogram = self._spectrogram()
        self.raw, self.filtered = self._trace("raw", "EEG (µV)"), self._trace("band", "Band (µV)")
        self.filtered.xaxis.axis_label, self.raw.xaxis.visible = "Time (s)", False
        self.pan = PanTool(dimensions="width")
        for plot in (self.spectrogram, self.raw, self.filtered):
            zoom = WheelZoomTool(dimensions="width", maintain_focus=False)
            plot.add_tools(
                zoom, self.pan if plot is self.spectrogram else PanTool(dimensions="width")
            )
            plot.toolbar.active_scroll = zoom
            plot.xaxis.formatter.use_scientific = False
        self.spectrogram.toolbar.active_drag = None

    def _navigator(self) -> Any:
        trace, hypnogram = self.night.trace, self.night.hypnogram
        plot = _panel(
            130,
            x_range=(trace.start / 3600, trace.stop / 3600),
            y_range=(-0.6, 4.6),
            name="navigator",
        )
        plot.vstrip(
            x0="left",
            x1="right",
            source=self._reviewed_hours,
            fill_color="#2e9e5b",
            fill_alpha=0.3,
            line_color=None,
        )
        if hypnogram is not None:
            bouts = columns_of(hypnogram)
            rows = [BY_DEPTH.index(s) if s in BY_DEPTH else np.nan for s in bouts["stage"]]
            hours = np.c_[bouts["onset"], bouts["onset"] + bouts["duration"]].ravel() / 3600
            plot.line(hours, np.repeat(rows, 2), color="#222222")
        plot.yaxis.ticker, plot.yaxis.major_label_overrides = (
            list(range(5)),
            dict(enumerate(BY_DEPTH)),
        )
        plot.xaxis.axis_label, plot.grid.visible = "Hours", False
        self._window = BoxAnnotation(
            fill_color="#1d5c9e", fill_alpha=0.3, line_color="#1d5c9e", line_alpha=1
        )
        plot.add_layout(self._window)
        return plot

    def _spectrogram(self) -> Any:
        band = Range1d(float(self.night.grid.frequencies[0]), self.top)
        plot = _panel(
            340, x_range=self.time, y_range=band, y_axis_label="Frequency (Hz)", name="spectrogram"
        )
        plot.image(
            image="image",
            x="x",
            y="y",
            dw="dw",
            dh="dh",
            source=self._image,
            color_mapper=self.colours,
        )
        plot.add_layout(
            ColorBar(color_mapper=self.colours, title="dB re 1 µV²/Hz", width=10, padding=4),
            "right",
        )
        plot.grid.visible = False
        outlines = ColumnDataSource({name: [] for name in ["xs", "ys", *_PEAK_FEATURES]})
        self.layers = {
            TF_PEAKS: plot.patches(
                "xs",
                "ys",
                source=outlines,
                fill_alpha=0,
                line_color="white",
                line_alpha=0.7,
                name=TF_PEAKS,
            )
        }
        plot.add_tools(_hover(self.layers[TF_PEAKS], "TF-peak", _PEAK_FEATURES))
        for label, colour in zip(self.night.events, cycle(LAYER_COLOURS)):
            source = ColumnDataSource(self._event_boxes(label, 0, -1))
            self.layers[label] = plot.quad(
                left="onset",
                source=source,
                right="right",
                bottom="bottom",
                top="top",
                fill_alpha=0,
                line_color=colour,
                line_width=1.5,
                name=label,
            )
            plot.add_tools(_hover(self.layers[label], label, _EVENT_FEATURES))
        plot.quad(
            left="left",
            right="right",
            bottom=self.top - 0.6,
            top=self.top,
            source=self._reviewed,
            color="#2e9e5b",
        )
        edges = {"left": "left", "right": "right", "bottom": "bottom", "top": "top"}
        plot.quad(
            **edges, source=self._marks, fill_alpha=0.12, color="colour", line_width=2, name="marks"
        )
        plot.text(
            "left", "top", "label", source=self._marks, text_color="colour", text_font_size="11px"
        )
        plot.quad(
            **edges,
            source=self._preview,
            fill_alpha=0,
            line_color=SELECTED_COLOUR,
            line_dash="dashed",
        )
        return plot

    def _trace(self, column: str, label: str) -> Any:
        plot = _panel(140, x_range=self.time, y_axis_label=label)
        plot.vstrip(
            x0="left",
            x1="right",
            source=self._artifacts,
            fill_color=ARTIFACT_COLOUR,
            fill_alpha=0.25,
            line_color=None,
        )
        plot.y_range.renderers = [
            plot.line("time", column, source=self._signal, color="#222222", line_width=0.8)
        ]
        return plot

    @property
    def window(self) -> tuple[float, float]:
        time: Any = self.time
        return float(time.start), float(time.end)

    def _loaded(self) -> tuple[float, float]:
        start, stop = self.window
        return start - MARGIN * (stop - start), stop + MARGIN * (stop - start)

    def show_window(self, band: tuple[float, float]) -> None:
        start, stop = self._loaded()
        levels, times, frequencies = self.night.decibels(start, stop)
        self._image.data = {
            "image": [levels],
            "x": [times[0]],
            "y": [frequencies[0]],
            "dw": [times[1] - times[0]],
            "dh": [frequencies[1] - frequencies[0]],
        }
        self._signal.data = dict(self.night.signal(start, stop, band))
        spans = self.night.artifacts
        spans = spans[(spans[:, 0] < stop) & (spans[:, 1] > start)]
        self._artifacts.data = {"left": spans[:, 0].copy(), "right": spans[:, 1].copy()}
        self._window.left, self._window.right = (edge / 3600 for edge in self.window)

    def show_layers(self, shown: Sequence[str]) -> None:
        """What is hidden is not even sent."""
        start, stop = self._loaded()
        for name, renderer in self.layers.items():
            source = renderer.data_source
            if name not in shown or (name == TF_PEAKS and np.ptp(self.window) > LONGEST_OUTLINED):
                source.data = {column: [] for column in source.data}
            elif name == TF_PEAKS:
                peaks = self.night.peaks(start, stop)
                lines = {
                    axis: [o[:, i].round(3).tolist() for o in peaks["outline"]]
                    for i, axis in enumerate(["xs", "ys"])
                }
                source.data = lines | {feature: peaks[feature] for feature in _PEAK_FEATURES}
            else:
                source.data = self._event_boxes(name, start, stop)

    def _event_boxes(self, label: str, start: float, stop: float) -> Columns:
        events = self.night.events_between(label, start, stop)
        bottom = events.get("frequency_min", np.maximum(events["frequency"] - 2, 0.1))
        box = {
            "right": events["onset"] + events["duration"],
            "bottom": bottom,
            "top": events.get("frequency_max", events["frequency"] + 2),
        }
        return box | {feature: events[feature] for feature in _EVENT_FEATURES}

    def _boxes(self, marks: Sequence[Mark], selected: Mark | None) -> dict[str, Any]:
        return {
            "left": [mark.onset for mark in marks],
            "right": [mark.stop for mark in marks],
            "bottom": [mark.frequency_min or 0.0 for mark in marks],
            "top": [
                self.top - 2 if mark.frequency_max is None else mark.frequency_max for mark in marks
            ],
            "label": [mark.label for mark in marks],
            "colour": [SELECTED_COLOUR if mark == selected else MARK_COLOUR for mark in marks],
        }

    def show_marks(
        self, boxes: Sequence[Mark], reviewed: Sequence[Mark], selected: Mark | None
    ) -> None:
        start, stop = self._loaded()
        self._marks.data = self._boxes(
            [m for m in boxes if m.onset < stop and m.stop > start], selected
        )
        for source, unit in [(self._reviewed, 1), (self._reviewed_hours, 3600)]:
            source.data = {
                "left": [m.onset / unit for m in reviewed],
                "right": [m.stop / unit for m in reviewed],
            }

    def show_preview(self, mark: Mark | None) -> None:
        self._preview.data = self._boxes([mark] if mark else [], None)
