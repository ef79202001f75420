"""Files from the visitor."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import panel as pn

_DROPPER_STYLE = ".filepond--credits { display: none } .filepond--root { margin: 0; font-size: 13px }"


class Dropper(pn.widgets.FileDropper):
    """Hands over files as bytes. The size limit is kept on the server too, as the chunks arrive."""

    def __init__(
        self,
        megabytes: int,
        on_files: Callable[[dict[str, bytes]], None],
        on_refusal: Callable[[str], None],
        **options: Any,
    ) -> None:
        super().__init__(
            max_file_size=f"{megabytes}MB",
            chunk_size=2_000_000,
            previews=[],
            sizing_mode="stretch_width",
            margin=(2, 0),
            stylesheets=[_DROPPER_STYLE],
            **options,
        )
        self._megabytes, self._on_files, self._on_refusal = megabytes, on_files, on_refusal
        self._arriving: dict[str, bytearray] = {}
        self._arrived: dict[str, bytes] = {}

    def _process_event(self, event: Any) -> None:
        part, name = event.data, str(event.data["name"])
        if event.event_name == "delete_event":
            self._arrived.pop(name, None)
            return
        if part["chunk"] == 1:
            self._arriving[name] = bytearray()
            # A new file replaces the earlier ones, unless it is their other half.
            self._arrived = {other: data for other, data in self._arrived.items() if _are_pair(name, other)}
        if name not in self._arriving:
            return
        self._arriving[name] += part["data"]
        if sum(map(len, [*self._arriving.values(), *self._arrived.values()])) > self._megabytes * 10**6:
            self._arriving.clear()
            self._on_refusal(f"The upload is over the limit of {self._megabytes} MB; choose a smaller file.")
        elif part["chunk"] == part["total_chunks"]:
            self._arrived[name] = bytes(self._arriving.pop(name))
            self._on_files(dict(self._arrived))


def _are_pair(first: str, second: str) -> bool:
    one, other = PurePath(first.lower()), PurePath(second.lower())
    suffixes = {one.suffix, other.suffix}
    if suffixes == {".node", ".ele"}:
        return one.stem == other.stem
    return bool(suffixes & {".xdmf", ".xmf"} and suffixes & {".h5", ".hdf5", ".bin"})
