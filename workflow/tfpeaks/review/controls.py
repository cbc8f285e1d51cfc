"""The widgets round the plots, and the little JavaScript that they need."""

from itertools import cycle
from typing import Any

from bokeh.layouts import column, row
from bokeh.models import (
    Button,
    CheckboxGroup,
    CustomJS,
    Div,
    FileInput,
    InlineStyleSheet,
    Pane,
    RadioButtonGroup,
    RangeSlider,
    TextInput,
    Toggle,
)
from bokeh.models.dom import Span, Text

from tfpeaks.review.panels import LAYER_COLOURS, Panels
from tfpeaks.review.relays import Outbox, Relay
from tfpeaks.review.scoring import DEFAULT_LABEL

DRAW, PAN = 0, 1  # what a drag does, as the index of its radio button
QUICK_LABELS = {"1": DEFAULT_LABEL, "2": "slow wave", "3": "artifact"}
KEYS = {
    "← →": "page",
    "+ −": "zoom (or the wheel)",
    "↑ ↓": "µV scale",
    "d": "drag draws or pans",
    "1 2 3": "label " + ", ".join(QUICK_LABELS.values()),
    "Delete": "delete the selected box",
    "u": "undo",
    "r": "reviewed, and next page",
    "x": "not reviewed",
    "b": "blind",
    "c": "as recorded or cleaned",
    "[ ]": "colour scale",
}
MOUSE = (
    "Click the hypnogram to go there. Drag to draw a box; drag its middle to move it, or an edge "
    "to resize it."
)
# Sends each known key to the server, unless the user is typing. The count makes a repeat a change.
_LISTEN = """
let count = 0
document.addEventListener("keydown", (event) => {
  const target = event.composedPath()[0]
  const key = (event.ctrlKey || event.metaKey) ? (event.key == "z" ? "u" : "") : event.key
  if (target.type != "text" && !event.altKey && keys.includes(key)) {
    event.preventDefault()
    relay.message = [key, ++count]
  }
})
"""
# Takes the focus out of a text field, so that the keys work again.
_LEAVE_FIELD = """
let focused = document.activeElement
while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
focused?.blur()
"""
# Has the browser save a text as a file.
_DOWNLOAD = """
const [name, text] = cb_obj.message
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([text], {type: "text/tab-separated-values"}))
link.download = name
link.click()
"""
_LOST = """
status.content = "The connection is lost: nothing more is saved. "
  + "Reload the page, or start tfpeaks review again."
line.styles = styles
"""
CALM = {"color": "#555"}  # the style of the status line and the help
ALARMING = {"color": "#b3263a", "font-weight": "bold"}  # the style of an error


class Controls:
    """The widgets of one tab. `Viewer` connects them to their actions."""

    def __init__(self, title: str, layers: list[str], top: float, blind: bool) -> None:
        """Make the widgets. `top` is the highest frequency of the band slider, in Hz."""
        large = {"font-size": "16px", "font-weight": "bold"}
        self.title = Div(text=title, render_as_text=True, disable_math=True, styles=large)
        self.status = Text(name="status")  # a Div would have the whole page laid out again
        self.status_line = Pane(
            elements=[Span(children=[self.status])],
            stylesheets=[":host { align-self: center; margin: 5px }"],
        )
        self.mode = RadioButtonGroup(labels=["Draw", "Pan"], active=DRAW, align="end")
        self.label = TextInput(title="Label", value=DEFAULT_LABEL, width=120)
        self.jump = TextInput(title="Go to (s or h:mm:ss)", width=130)
        self.scale = RangeSlider(
            title="Colours (dB)", start=-40, end=60, value=(-10, 20), step=1, width=170, align="end"
        )
        self.band = RangeSlider(
            title="Band (Hz)",
            start=0.3,
            end=top,
            value=(min(11, top / 2), min(16, top)),
            step=0.1,
            width=170,
            align="end",
        )
        swatches = "".join(
            f"label:nth-child({place}) span {{ border-bottom: 4px solid {colour} }}"
            for place, colour in zip(range(2, len(layers) + 1), cycle(LAYER_COLOURS))
        )
        self.layers = CheckboxGroup(
            labels=layers,
            active=list(range(min(2, len(layers)))),
            inline=True,
            align="center",
            stylesheets=[InlineStyleSheet(css=swatches)],
        )
        self.blind = Toggle(label="Blind", active=blind)
        self.recorded = Toggle(label="As recorded", name="recorded")
        names = "Delete", "Undo", "Reviewed", "Not reviewed", "Export"
        self.buttons = {name: Button(label=name, align="end") for name in names}
        self.upload = FileInput(title="Import marks", width=190, align="end")
        self.pressed = Relay()  # keys, from the page to the server
        self.download = Relay()  # exported marks, from the server to the page
        self.download.js_on_change("message", CustomJS(code=_DOWNLOAD))
        for field in (self.label, self.jump):
            field.js_on_change("value", CustomJS(code=_LEAVE_FIELD))

    def on_ready(self, keys: list[str]) -> CustomJS:
        """Return the script that makes the page send presses of these keys to the server."""
        return CustomJS(args={"relay": self.pressed, "keys": keys}, code=_LISTEN)

    def on_lost(self) -> CustomJS:
        """Return the script that tells the user that the connection is lost."""
        return CustomJS(
            args={"status": self.status, "line": self.status_line, "styles": ALARMING}, code=_LOST
        )

    def around(self, panels: Panels, outbox: Outbox) -> Any:
        """Return the layout of the whole page: the plots, with the widgets around them."""
        keys = " · ".join(f"<nobr><b>{key}</b> {meaning}</nobr>" for key, meaning in KEYS.items())
        return column(
            row(self.title, self.status_line),
            panels.navigator,
            row(self.blind, self.recorded, self.layers, self.jump, self.scale, self.band),
            panels.spectrogram,
            panels.raw,
            panels.filtered,
            row(self.mode, self.label, *self.buttons.values(), self.upload),
            Div(text=f"{keys}<br>{MOUSE}", styles=CALM),
            tags=[self.pressed, self.download, outbox.relay],  # puts them in the document
            sizing_mode="stretch_width",
            margin=(4, 12),
        )
