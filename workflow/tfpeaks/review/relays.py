"""Messages between the server and the page that no widget carries."""

from typing import Any

from bokeh.core.properties import AnyRef, List
from bokeh.model import DataModel, Model
from bokeh.models import CustomJS

_APPLY = """
for (const [id, values] of relay.message[1]) {
  relay.document.get_model_by_id(id).setv(values, {sync: false})
}
"""


class Relay(DataModel):
    """A message between the server and the page. Unlike a widget, a relay has no layout."""

    message: Any = List(AnyRef)


class Outbox:
    """Changes to the page, sent as one message.

    Bokeh sends each change by itself, and the browser draws between them: slow, and for a moment
    one window's spectrogram under another's outlines. The server's own models stay as they were.
    """

    def __init__(self) -> None:
        """Start with no changes, and make the script that applies them in the browser."""
        self.relay = Relay()
        self.apply = CustomJS(args={"relay": self.relay}, code=_APPLY)
        self.relay.js_on_change("message", self.apply)
        self._changes: dict[str, dict[str, Any]] = {}
        self._sent = 0  # makes each message differ from the last

    def change(self, model: Model, **values: Any) -> None:
        """Queue new values for properties of a model, in place of any queued before."""
        self._changes.setdefault(model.id, {}).update(values)

    def send(self) -> None:
        """Send all queued changes to the browser, if there are any."""
        if self._changes:
            self._sent += 1
            self.relay.message = [self._sent, list(self._changes.items())]
            self._changes = {}
