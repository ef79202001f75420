"""Above the tabs: what went wrong, how far to trust the answer, and what the matrix is like."""

from typing import Any

import panel as pn

from hrdash.banner.headline import Headline
from hrdash.banner.verdict import Verdict
from hrdash.live.session import Session
from hrdash.parts.labels import as_labelled
from hrdash.parts.markup import Text, tag


class Banner:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._alerts = Text(css_classes=["alerts"])
        verdict = Verdict(session)
        self.layout = pn.Column(
            Headline(session, after=verdict).layout, self._alerts, verdict.layout, sizing_mode="stretch_width"
        )
        session.param.watch(self._show_alerts, ["snapshot", "refusal", "failure", "remarks", "news"])

    def _show_alerts(self, *_: Any) -> None:
        session = self._session
        messages = [*session.remarks, session.failure]
        if session.refusal:
            messages.append(
                f"{_ended(session.refusal)} The faded figures and pictures are of {_faded(session)}."
            )
        self._alerts.say(
            *(
                tag("p", as_labelled(message), classes="alert", role="alert")
                for message in messages
                if message
            ),
            tag("p", session.news, classes="notice news", role="status") if session.news else "",
        )


def _ended(message: str) -> str:
    """A message may end in the visitor's own text, with no full stop."""
    return message if message.endswith((".", "?", "!")) else f"{message}."


def _faded(session: Session) -> str:
    snapshot = session.snapshot
    if snapshot is None or snapshot.case is session.default_case:
        return "the default problem"
    return "the last run in time, as far as it got" if snapshot.is_stepping else "the last good case"
