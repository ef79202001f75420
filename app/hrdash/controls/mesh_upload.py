"""The control that takes a mesh file."""

from pathlib import Path
from typing import Any

import panel as pn

from hrcore.case import SPECS
from hrdash.live.session import Session
from hrdash.live.tasks import explain
from hrdash.live.uploads import Uploads
from hrdash.live.workers import Lane
from hrdash.parts.dropper import Dropper
from hrdash.parts.markup import Text, tag
from hrdash.settings import settings


class MeshUpload:
    def __init__(self, session: Session, uploads: Uploads) -> None:
        self._session, self._uploads, self._file_name = session, uploads, Text()
        dropper = Dropper(settings().max_upload_mb, self._receive, session.remark, multiple=True)
        self.layout = pn.Column(self._file_name, dropper, sizing_mode="stretch_width", margin=0)
        session.param.watch(self._name_the_file, ["case", "pending", "refusal"])
        self._name_the_file()

    def _name_the_file(self, *_: Any) -> None:
        session, words = self._session, SPECS["mesh_file"].help
        if path := session.form.mesh_file:
            state = "Reading" if session.pending else "Not in use"
            in_use = session.case is not None and session.case.mesh_file == path
            words = f"{'In use' if in_use else state}: {Path(path).name}"
        self._file_name.say(tag("p", words, classes="small quiet"))

    def _receive(self, files: dict[str, bytes]) -> None:
        session = self._session
        results = [result for result in (session.result, session.pinned) if result]
        in_use = [session.form.mesh_file, *(result.case.mesh_file for result in results)]

        async def save() -> None:
            try:
                path = await session.tasks.compute(Lane.SMALL, self._uploads.save, files, in_use)
                await session.tasks.show(session.form.choose, "mesh_file", path)
            except Exception as error:
                await session.tasks.show(session.remark, explain(error))

        session.tasks.start("upload", save)
