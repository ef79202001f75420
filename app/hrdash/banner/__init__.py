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
        session.param.watch(self._show_alerts, ["refusal", "failure", "remarks"])

    def _show_alerts(self, *_: Any) -> None:
        session = self._session
        messages = [*session.remarks, session.failure]
        if session.refusal:
            last = "run in time, as far as it got" if session.marching else "good case"
            messages.append(f"{session.refusal} The faded figures and pictures are of the last {last}.")
        self._alerts.say(
            *(
                tag("p", as_labelled(message), classes="alert", role="alert")
                for message in messages
                if message
            )
        )
