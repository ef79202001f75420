"""Files for the visitor."""

import io
from collections.abc import Callable

import panel as pn

from hrcore.export.files import TABLE_FORMATS
from hrcore.report.table import Rows
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.parts.layout import BUTTON


def download(
    session: Session, label: str, filename: str, contents: Callable[[], bytes]
) -> pn.widgets.FileDownload:
    """A button whose file is made in a worker, when it is clicked."""

    async def make() -> io.BytesIO | None:
        try:
            return io.BytesIO(await session.tasks.compute(session.lane, contents))
        except Exception as error:
            session.remark(f"There is no {filename}. {explain(error)}")
            return None

    return _Download(callback=make, label=label, filename=filename, **BUTTON)


def table_downloads(session: Session, stem: str, rows: Callable[[], Rows]) -> list[pn.widgets.FileDownload]:
    def button(label: str, suffix: str) -> pn.widgets.FileDownload:
        return download(session, label, stem + suffix, lambda: TABLE_FORMATS[suffix](rows()).encode())

    return [button("Download CSV", ".csv"), button("Download LaTeX", ".tex")]


class _Download(pn.widgets.FileDownload):
    def _sync_data(self, fileobj: io.BytesIO | None) -> None:
        if fileobj is not None:
            super()._sync_data(fileobj)
