"""The linked plots, still empty: the night, the spectrogram of a window, and its signal."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from bokeh.models import (
    BoxAnnotation,
    ColorBar,
    ColumnDataSource,
    CustomJSTransform,
    HoverTool,
    LinearColorMapper,
    PanTool,
    Range1d,
    WheelZoomTool,
)
from bokeh.plotting import figure
from bokeh.transform import transform

from tfpeaks.core.hypnogram import model_of, stairs_of
from tfpeaks.core.stages import BY_DEPTH
from tfpeaks.readers.scoring.events import Marks
from tfpeaks.review.night import ReviewedNight

TF_PEAKS = "TF-peaks"
SHORTEST, USUAL, LONGEST = 2.0, 30.0, 600.0  # seconds in a window
LAYER_COLOURS = ["#5ff2ff", "#ffe14d", "#ff7ad9", "#8ab4ff", "#ff9f43", "#c9ffb0"]
MARK_COLOUR = "#3dff6e"
SELECTED_COLOUR = "#ffffff"
ARTIFACT_COLOUR = "#d1495b"
REVIEWED_COLOUR = "#2e9e5b"
WINDOW_COLOUR = "#1d5c9e"  # of the current window, on the hypnogram
INK = "#222222"  # of the signals and the hypnogram
# The columns that a tooltip shows, with their units.
PEAK_FEATURES = {
    "time": "s",
    "frequency": "Hz",
    "duration": "s",
    "bandwidth": "Hz",
    "height": "× baseline",
    "snr": "dB",
}
EVENT_FEATURES = {
    "onset": "s",
    "duration": "s",
    "frequency": "Hz",
    "amplitude": "µV",
    "so_phase": "rad",
}
_EDGES = {edge: edge for edge in ("left", "right", "bottom", "top")}


def _source(*columns: str) -> ColumnDataSource:
    """Return an empty data source with these columns."""
    return ColumnDataSource({column: [] for column in columns})


def _panel(height: int, **settings: Any) -> Any:
    layout = {"sizing_mode": "stretch_width", "min_border_left": 64, "min_border_right": 76}
    return figure(height=height, tools="", toolbar_location=None, **layout, **settings)


def _shade(plot: Any, spans: ColumnDataSource, colour: str) -> None:
    plot.vstrip("left", "right", source=spans, fill_color=colour, fill_alpha=0.3, line_color=None)


def _hover(renderer: Any, name: str, features: dict[str, str]) -> HoverTool:
    rows = [(column, f"@{column}{{0.00}} {unit}") for column, unit in features.items()]
    return HoverTool(renderers=[renderer], tooltips=[(name, ""), *rows])


class Panels:
    """The plots of one tab, and the data sources through which `Display` fills them."""

    def __init__(self, night: ReviewedNight, sheet_marks: Mapping[str, Marks]) -> None:
        """Make the plots, with the hypnogram and a layer for each detector and each scorer."""
        start, stop = night.trace.start, night.trace.stop
        self.first_window = start, min(start + USUAL, stop)
        self.time = Range1d(
            *self.first_window,
            bounds=(start, stop),
            min_interval=SHORTEST,
            max_interval=LONGEST,
            syncable=False,
        )
        self.bottom, self.top = map(float, night.grid.frequencies[[0, -1]])
        self.colours = LinearColorMapper(palette="Magma256", low=-10, high=20, nan_color="#cccccc")
        self.image = _source("image", "x", "y", "dw", "dh")
        self.signal = _source("time", "raw", "band")
        self.artifacts = _source("left", "right")
        self.reviewed = _source("left", "right")
        self.reviewed_hours = _source("left", "right")  # the same spans, for the navigator
        self.marks = _source(*_EDGES, "label", "colour")
        self.preview = _source(*_EDGES, "label", "colour")
        self.window_box = BoxAnnotation(
            fill_color=WINDOW_COLOUR,
            fill_alpha=0.3,
            line_color=WINDOW_COLOUR,
            line_alpha=1,
            level="overlay",  # which is drawn without the rest of the plot
        )
        self.navigator = self._navigator(night)
        self.spectrogram = self._spectrogram()
        self.layers = {TF_PEAKS: self._outlines()}
        colours = cycle(LAYER_COLOURS)
        for label in night.events:
            self.layers[label] = self._event_boxes(label, next(colours))
        for scorer, marks in sheet_marks.items():
            name = f"{scorer} (sheet)"
            self.layers[name] = self._marked_spans(name, marks, next(colours))
        self._add_marks()
        self.raw = self._trace("raw", "EEG (µV)")
        self.filtered = self._trace("band", "Band (µV)")
        self.raw.name = "eeg"
        self.filtered.xaxis.axis_label = "Time (s)"
        self.raw.xaxis.visible = False
        self.pan = PanTool(dimensions="width")
        for plot in (self.spectrogram, self.raw, self.filtered):
            zoom = WheelZoomTool(dimensions="width", maintain_focus=False)
            plot.add_tools(
                zoom, self.pan if plot is self.spectrogram else PanTool(dimensions="width")
            )
            plot.toolbar.active_scroll = zoom
            plot.xaxis.formatter.use_scientific = False
        self.spectrogram.toolbar.active_drag = None

    def _navigator(self, night: ReviewedNight) -> Any:
        """Return the plot of the whole night's hypnogram, over hours."""
        hours = night.trace.start / 3600, night.trace.stop / 3600
        plot = _panel(130, x_range=hours, y_range=(-0.6, 4.6), name="navigator")
        _shade(plot, self.reviewed_hours, REVIEWED_COLOUR)
        if night.hypnogram is not None:
            times, rows = stairs_of(night.hypnogram)
            plot.line(times / 3600, rows, color=INK)
            plot.yaxis.axis_label = "By a model" if model_of(night.hypnogram) else None
        plot.yaxis.ticker = list(range(len(BY_DEPTH)))
        plot.yaxis.major_label_overrides = dict(enumerate(BY_DEPTH))
        plot.xaxis.axis_label = "Hours"
        plot.grid.visible = False
        plot.add_layout(self.window_box)
        return plot

    def _spectrogram(self) -> Any:
        band = Range1d(self.bottom, self.top)
        plot = _panel(
            340, x_range=self.time, y_range=band, y_axis_label="Frequency (Hz)", name="spectrogram"
        )
        plot.image("image", "x", "y", "dw", "dh", source=self.image, color_mapper=self.colours)
        bar = ColorBar(color_mapper=self.colours, title="dB re 1 µV²/Hz", width=10, padding=4)
        plot.add_layout(bar, "right")
        plot.grid.visible = False
        return plot

    def _outlines(self) -> Any:
        # Each outline comes as JSON text: Bokeh takes far longer to encode the numbers one by one.
        parsed = CustomJSTransform(v_func="return Array.from(xs, (text) => JSON.parse(text))")

        def by_clearness(clear: float, other: float) -> Any:
            choice = f"return Array.from(xs, (clear) => (clear ? {clear} : {other}))"
            return transform("clear", CustomJSTransform(v_func=choice))

        outlines = self.spectrogram.patches(
            transform("times", parsed),
            transform("frequencies", parsed),
            source=_source("times", "frequencies", "clear", *PEAK_FEATURES),
            fill_color=None,
            line_color="white",
            line_alpha=by_clearness(1.0, 0.45),
            line_width=by_clearness(2.0, 0.8),
            name=TF_PEAKS,
        )
        self.spectrogram.add_tools(_hover(outlines, "TF-peak", PEAK_FEATURES))
        return outlines

    def _event_boxes(self, label: str, colour: str) -> Any:
        boxes = self.spectrogram.quad(
            **_EDGES,
            source=_source(*_EDGES, *EVENT_FEATURES),
            fill_color=None,
            line_color=colour,
            line_width=1.5,
            name=label,
        )
        self.spectrogram.add_tools(_hover(boxes, label, EVENT_FEATURES))
        return boxes

    def _marked_spans(self, name: str, marks: Marks, colour: str) -> Any:
        """Return the boxes of a whole night's marks. One without frequencies spans them all."""
        bands = np.full((len(marks.labels), 2), np.nan) if marks.bands is None else marks.bands
        bottom, top = np.where(np.isnan(bands), [self.bottom, self.top], bands).T
        (left, right), labels = marks.spans.T, marks.labels
        edges = {"left": left, "right": right, "bottom": bottom, "top": top, "label": labels}
        boxes = self.spectrogram.quad(
            **_EDGES,
            source=ColumnDataSource(edges),
            color=colour,
            fill_alpha=0.12,
            line_dash="dashed",
            name=name,
        )
        self.spectrogram.add_tools(HoverTool(renderers=[boxes], tooltips=[(name, "@label")]))
        return boxes

    def _add_marks(self) -> None:
        plot = self.spectrogram
        strip = _EDGES | {"bottom": self.top - 0.6, "top": self.top}
        plot.quad(**strip, source=self.reviewed, color=REVIEWED_COLOUR)
        plot.quad(
            **_EDGES, source=self.marks, fill_alpha=0.12, color="colour", line_width=2, name="marks"
        )
        plot.text(
            "left", "top", "label", source=self.marks, text_color="colour", text_font_size="11px"
        )
        dashed = {"fill_color": None, "line_color": SELECTED_COLOUR, "line_dash": "dashed"}
        plot.quad(**_EDGES, source=self.preview, **dashed)

    def _trace(self, column: str, label: str) -> Any:
        plot = _panel(140, x_range=self.time, y_range=Range1d(-1, 1), y_axis_label=label)
        _shade(plot, self.artifacts, ARTIFACT_COLOUR)
        plot.line("time", column, source=self.signal, color=INK, line_width=0.8, name=column)
        return plot
