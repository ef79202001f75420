"""The control that takes a mesh file."""

from pathlib import Path
from typing import Any

import panel as pn

from hrcore import Result
from hrcore.case import SPECS
from hrcore.domains.parts import groups_of
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.live.uploads import Uploads
from hrdash.live.workers import Lane
from hrdash.parts.dropper import Dropper
from hrdash.parts.markup import Text, tag
from hrdash.settings import settings

_MOST_GROUPS = 30


class MeshUpload:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._uploads, self._file_name = session, uploads, Text()
        dropper = Dropper(settings().max_upload_mb, self._receive, session.remark, multiple=True)
        self.layout = pn.Column(self._file_name, dropper, sizing_mode="stretch_width", margin=0)
        session.param.watch(self._name_the_file, ["snapshot", "pending", "refusal"])
        self._name_the_file()

    def _name_the_file(self, *_: Any) -> None:
        session, words, groups = self._session, SPECS["mesh_file"].help, ""
        if path := session.form.mesh_file:
            state = "Reading" if session.pending else "Not in use"
            in_use = (
                session.snapshot
                and session.snapshot.case.mesh == "file"
                and session.snapshot.case.mesh_file == path
            )
            words = f"{'In use' if in_use else state}: {Path(path).name}"
            groups = _groups(session.snapshot.result) if in_use else ""
        self._file_name.say(*(tag("p", line, classes="small quiet") for line in (words, groups) if line))

    def _receive(self, files: dict[str, bytes]) -> None:
        session = self._session
        snapshots = filter(None, (session.snapshot, session.pinned))
        in_use = [session.form.mesh_file, *(snapshot.case.mesh_file for snapshot in snapshots)]

        async def save() -> None:
            try:
                path = await session.tasks.compute(Lane.SMALL, self._uploads.save, files, in_use)
                await session.tasks.show(session.form.choose, "mesh_file", path)
            except Exception as error:
                await session.tasks.show(session.remark, explain(error))

        session.tasks.start("upload", save)


def _groups(result: Result) -> str:
    names = list(groups_of(result.mesh))
    if not names:
        return "It names no group of edges."
    more = f" and {len(names) - _MOST_GROUPS:,} more" * (len(names) > _MOST_GROUPS)
    return f"Groups that a boundary rule can name: {', '.join(names[:_MOST_GROUPS])}{more}."
