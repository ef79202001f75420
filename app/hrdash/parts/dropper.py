"""Files from the visitor."""

from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import param
from panel.custom import JSComponent

from hrdash.parts.assets import asset
from hrdash.parts.markup import STYLES


class Dropper(JSComponent):
    """Hands over files as bytes. Panel's own has no limit on the server, and costs each page eight files."""

    multiple = param.Boolean()
    most_bytes = param.Integer()
    pieces = param.Integer(doc="How many have arrived.")

    _esm = asset("dropper.js")

    def __init__(
        self,
        megabytes: int,
        on_files: Callable[[dict[str, bytes]], None],
        on_refusal: Callable[[str], None],
        **options: Any,
    ) -> None:
        layout = {"sizing_mode": "stretch_width", "margin": (2, 0), "stylesheets": [STYLES]}
        super().__init__(most_bytes=megabytes * 10**6, **layout | options)
        self._megabytes, self._on_files, self._on_refusal = megabytes, on_files, on_refusal
        self._arriving: dict[str, bytearray] = {}
        self._lone: dict[str, bytes] = {}  # a file that came alone, and may be waiting for its other half
        self.on_msg(self._receive)

    def _receive(self, event: Any) -> None:
        """Files that were chosen together are one upload."""
        piece, name = event.data, str(event.data["name"])
        self.pieces += 1
        if piece["first"]:
            self._arriving = {}
        elif not self._arriving:  # The rest of an upload that was refused.
            return
        self._arriving.setdefault(name, bytearray()).extend(piece["data"])
        if max(sum(map(len, self._arriving.values())), piece["total"]) > self._megabytes * 10**6:
            self._arriving = {}
            self._on_refusal(f"The upload is over the limit of {self._megabytes} MB; choose a smaller file.")
        elif piece["last"]:
            files, self._arriving = {name: bytes(data) for name, data in self._arriving.items()}, {}
            if len(files) == 1:
                files |= {other: data for other, data in self._lone.items() if _are_pair(name, other)}
            self._lone = files if len(files) == 1 else {}
            self._on_files(dict(files))


def _are_pair(first: str, second: str) -> bool:
    one, other = PurePath(first.lower()), PurePath(second.lower())
    suffixes = {one.suffix, other.suffix}
    if suffixes == {".node", ".ele"}:
        return one.stem == other.stem
    return bool(suffixes & {".xdmf", ".xmf"} and suffixes & {".h5", ".hdf5", ".bin"})
