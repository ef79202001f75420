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
        self.layout = pn.Column(self._file_name, sizing_mode="stretch_width")
        session.form.param.watch(self._follow_form, ["mesh", "mesh_file"])
        self._follow_form()

    def _follow_form(self, *_: Any) -> None:
        session, form = self._session, self._session.form
        # Most visitors never need the dropper, so it is made when it is first shown.
        if form.mesh == "file" and len(self.layout) == 1:
            self.layout.append(
                Dropper(settings().max_upload_mb, self._receive, session.remark, multiple=True)
            )
        name = f"In use: {Path(form.mesh_file).name}" if form.mesh_file else SPECS["mesh_file"].help
        self._file_name.say(tag("p", name, classes="small quiet"))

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
