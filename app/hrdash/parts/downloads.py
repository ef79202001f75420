"""Files for the visitor."""

import asyncio
import base64
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from hrcore import InputError
from hrcore.export.files import TABLE_FORMATS
from hrcore.report.table import Rows
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.parts.assets import asset
from hrdash.parts.layout import BUTTON

SENDER_SCRIPT = asset("sender.js")
_PIECE_BYTES = 750_000
_BUTTON_SCRIPT = """
export function render({ model }) {
  const button = document.createElement("button");
  button.textContent = model.label;
  const enable = () => (button.disabled = model.disabled);
  button.onclick = () => model.send_msg("clicked");
  model.on("disabled", enable);
  enable();
  receiveFiles(model);
  return button;
}
"""


class Sender(JSComponent):
    """Sends a file in pieces, since one long message would starve the connection of its pings."""

    piece = param.Dict(default={})

    def __init__(self, session: Session, of_the_case: bool = True, **options: Any) -> None:
        super().__init__(**options)
        self._of_the_case = of_the_case
        self._session, self._received, self._turn = session, asyncio.Event(), asyncio.Lock()
        self.on_msg(lambda event: self._received.set() if "received" in event.data else None)

    def send(self, filename: str, contents: Callable[[], bytes]) -> None:
        """The file is made in a worker."""
        session, tasks = self._session, self._session.tasks

        async def make_and_send() -> None:
            try:
                if self._of_the_case:
                    await _await_the_case(session)
                # A film takes long, and the visitor's plots must not wait for it.
                lane = session.lane.for_study if filename.endswith(".gif") else session.lane
                file = await tasks.compute(lane, contents)
            except Exception as error:
                await tasks.show(session.remark, f"There is no {filename}. {explain(error)}")
                return
            async with self._turn:
                for offset in range(0, len(file) or 1, _PIECE_BYTES):
                    data = base64.b64encode(file[offset : offset + _PIECE_BYTES]).decode()
                    last = offset + _PIECE_BYTES >= len(file)
                    self._received.clear()
                    piece = {"filename": filename, "offset": offset, "data": data, "last": last}
                    await tasks.show(setattr, self, "piece", piece)
                    await self._received.wait()
                await tasks.show(setattr, self, "piece", {})

        if not tasks.is_running((self, filename)):
            tasks.start((self, filename), make_and_send)


async def _await_the_case(session: Session) -> None:
    """A file is of the case in the sidebar, even if that was typed just before the click."""
    if session.tasks.is_running("case"):
        await session.caught_up()
        for drawing in ("pictures", "tab"):
            await session.tasks.after(drawing)
    if session.refusal:
        raise InputError("The case in the controls has no answer; mend that first.")


class Download(Sender):
    label = param.String()
    disabled = param.Boolean()

    _esm = SENDER_SCRIPT + _BUTTON_SCRIPT


def download(
    session: Session, label: str, filename: str, contents: Callable[[], bytes], of_the_case: bool = True
) -> Download:
    """A button whose file is made when it is clicked."""
    button = Download(session, of_the_case, label=label, **BUTTON)
    button.on_msg(lambda event: button.send(filename, contents) if event.data == "clicked" else None)
    return button


def table_downloads(
    session: Session, stem: str, rows: Callable[[], Rows], of_the_case: bool = True
) -> list[Download]:
    def button(label: str, suffix: str) -> Download:
        return download(
            session, label, stem + suffix, lambda: TABLE_FORMATS[suffix](rows()).encode(), of_the_case
        )

    return [button("Download CSV", ".csv"), button("Download LaTeX", ".tex")]
