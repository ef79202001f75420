"""How the browser knows that the server still hears it."""

from collections.abc import Callable

from bokeh.core import properties
from bokeh.document import Document
from bokeh.model import DataModel
from bokeh.models import CustomJS

# Panel puts off a widget's change by 50 ms.
_AFTER_EARLIER_CHANGES_MS = 60


class Pulse(DataModel):
    """Bokeh's and not Panel's, which drops the document's lock for an event that follows a change closely."""

    asked = properties.Int(0)
    answered = properties.Int(0)
    busy = properties.Bool(True)


def add_pulse(document: Document, is_busy: Callable[[], bool]) -> None:
    """Answer each of the browser's questions, after all that it sent earlier, with whether work is left."""
    pulse = Pulse(name="pulse")

    def answer(_: str, __: int, number: int) -> None:
        document.add_timeout_callback(
            lambda: pulse.update(busy=is_busy(), answered=number), _AFTER_EARLIER_CHANGES_MS
        )

    pulse.on_change("asked", answer)
    document.config.notifications = None  # The page has its own notice of a lost connection.
    document.add_root(pulse)
    document.js_on_event("document_ready", CustomJS(code="hrdash.connection.watch()"))
