"""A visitor's uploaded meshes, in a folder that is theirs alone and goes when they do."""

import tempfile
import weakref
from collections.abc import Collection
from pathlib import Path

from hrcore.meshfile import save_upload
from hrdash.settings import settings

_EVERYONES: "weakref.WeakSet[Uploads]" = weakref.WeakSet()


def remove_all_uploads() -> None:
    for uploads in list(_EVERYONES):
        uploads.clear()


class Uploads:
    def __init__(self) -> None:
        _EVERYONES.add(self)
        self._folders: list[tempfile.TemporaryDirectory[str]] = []

    def save(self, files: dict[str, bytes], in_use: Collection[str | None]) -> str:
        """The path of the new mesh. Earlier uploads are removed, unless their paths are `in_use`."""
        self.clear(keep={Path(path).parent for path in in_use if path})
        folder = tempfile.TemporaryDirectory(prefix="hrdash-")
        self._folders.append(folder)
        return str(save_upload(files, Path(folder.name), max_bytes=settings().max_upload_mb * 10**6))

    def clear(self, keep: Collection[Path] = ()) -> None:
        for folder in [folder for folder in self._folders if Path(folder.name) not in keep]:
            self._folders.remove(folder)
            folder.cleanup()
