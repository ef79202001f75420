"""The groups in an Abaqus file: sets of nodes, sets of line elements, and surfaces."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrcore.common.arrays import Indices, Mask
from hrcore.meshfile.cells import Block

# Labels, and the part or instance in whose numbering they are. A range is not spelled out: it may be huge.
Members = list[tuple["Sets", Indices | range]]
_LABEL = re.compile(r"(?a)\d{1,12}")
_MOST_PIECES = 10_000


class _Mark(NamedTuple):
    """A piece of a group, in one numbering."""

    definer: "Sets"
    name: str
    what: str  # NSET, ELSET, or FACE with a number
    labels: Indices | range


class Sets:
    """Those of a part, of an instance of the part `model`, or of what is outside both."""

    def __init__(self, model: "Sets | None" = None, assembly: "Sets | None" = None, name: str = "") -> None:
        self.instances: dict[str, Sets] = {}
        self._assembly, self._name = assembly, name
        self._model = model
        self._sets: dict[tuple[str, str], Members] = defaultdict(list)
        self._elements: list[tuple[Indices, Block]] = []
        self._marks: list[_Mark] = []
        self._names: set[str] = set()  # of the groups that are defined here
        self._nodes: list[Indices] = []
        self._combined: dict[str, tuple[str, list[str]]] = {}  # how each is made, and of which surfaces

    def instance(self, name: str, model: "Sets") -> "Sets":
        self.instances[name] = Sets(model, self, name)
        return self.instances[name]

    def add(self, kind: str, name: str | None, labels: Indices) -> None:
        """The labels under a *NODE or an *ELEMENT line, which may name a set for them."""
        if kind == "NSET":
            self._nodes.append(labels)
        if name:
            self._define(kind, name, [(self, labels)])

    def add_elements(self, name: str | None, labels: Indices, block: Block) -> None:
        self._elements.append((labels, block))
        self.add("ELSET", name, labels)

    def read(self, keyword: str, parameters: dict[str, str], rows: list[list[str]]) -> None:
        scope = self.instances.get(parameters.get("INSTANCE", ""), self)
        name = parameters.get("NAME" if keyword == "SURFACE" else keyword, "")
        self._names.add(name)
        if keyword == "SURFACE" and "COMBINE" in parameters:
            self._combined[name] = (
                parameters["COMBINE"],
                ["".join(word.replace('"', "").split()) for row in rows for word in row],
            )
        elif keyword == "SURFACE":
            is_of_nodes = parameters.get("TYPE") == "NODE"
            for word, *face in rows:
                what = "NSET" if is_of_nodes else "FACE" + "".join(face[:1]).lstrip("SE")
                for owner, labels in scope._find("NSET" if is_of_nodes else "ELSET", [word]):
                    owner._marks.append(_Mark(self, name, what, labels))
        elif "GENERATE" in parameters:
            ranges = [
                list(map(int, [*row, "1"][:3]))
                for row in rows
                if len(row) > 1 and all(map(_LABEL.fullmatch, row))
            ]
            self._define(
                keyword, name, [(scope, range(first, last + 1, step or 1)) for first, last, step in ranges]
            )
        elif keyword == "NSET" and "ELSET" in parameters:
            members = scope._find("ELSET", [parameters["ELSET"]])
            self._define(
                keyword,
                name,
                [(owner, block.nodes.ravel()) for owner, labels in members for block in owner._cells(labels)],
            )
        else:
            self._define(keyword, name, scope._find(keyword, [word for row in rows for word in row]))

    def groups(self) -> Iterator[Block]:
        """Lines and vertices, by the labels of their nodes.

        A part's group is INSTANCE.NAME. It is also plain NAME, unless that name is also used elsewhere.
        """
        found: dict[tuple[bool, str], list[Block]] = defaultdict(list)
        for mark, block in self._blocks():
            is_own = bool(self._assembly) and mark.definer is not self._assembly
            found[is_own, mark.name].append(block)
        for definer in (*self._family[::-1], *filter(None, [self._assembly])):
            is_own = bool(self._assembly) and definer is not self._assembly
            for name, (operation, words) in definer._combined.items():
                keys = [
                    (is_own or word.startswith(f"{self._name}."), word.removeprefix(f"{self._name}."))
                    for word in words
                ]
                found[is_own, name] = [_combination(operation, [found.get(key, []) for key in keys])]
        for (is_own, name), blocks in found.items():
            is_hidden = is_own and self._has_namesake(name)
            for each in [name] * (not is_hidden) + [f"{self._name}.{name}"] * is_own:
                yield from (block._replace(group=each) for block in blocks)

    def _has_namesake(self, name: str) -> bool:
        """Whether the assembly, or an instance of another part, has a group of this name."""
        assert self._assembly
        others = (each for each in self._assembly.instances.values() if each._model is not self._model)
        return any(name in sets._names for each in (self._assembly, *others) for sets in each._family)

    def _blocks(self) -> Iterator[tuple[_Mark, Block]]:
        nodes = np.concatenate(
            [np.empty(0, dtype=int), *(own for sets in self._family for own in sets._nodes)]
        )
        for mark in (mark for sets in self._family for mark in sets._marks):
            what, labels = mark.what, mark.labels
            if what == "NSET":
                yield mark, Block("vertex", nodes[_is_among(nodes, labels), None])
                continue
            for block in self._cells(labels):
                if block.kind == "line":
                    yield mark, block
                elif what != "ELSET":
                    corners = block.nodes[:, : block.corner_count]
                    sides = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)
                    # Without a face's number, a surface has all of the elements' free faces.
                    chosen = [
                        what in ("FACE", "FACE0", f"FACE{side + 1}") for side in range(block.corner_count)
                    ]
                    yield mark, Block("side" if all(chosen) else "line", sides[:, chosen].reshape(-1, 2))

    @property
    def _family(self) -> list["Sets"]:
        return [self, self._model] if self._model else [self]

    def _cells(self, labels: Indices | range) -> Iterator[Block]:
        for own, block in (elements for sets in self._family for elements in sets._elements):
            if (is_chosen := _is_among(own, labels)).any():
                yield block._replace(nodes=block.nodes[is_chosen])

    def _define(self, kind: str, name: str, members: Members) -> None:
        self._names.add(name)
        self._sets[kind, name] += members
        for owner, labels in members:
            owner._marks.append(_Mark(self, name, kind, labels))

    def _find(self, kind: str, words: list[str]) -> Members:
        """Each word is a label or the name of a set, perhaps after an instance's name and a full stop."""
        labels: dict[Sets, list[int]] = defaultdict(list)
        found: dict[tuple[int, int], tuple[Sets, Indices | range]] = {}
        for word in dict.fromkeys("".join(word.replace('"', "").split()) for word in words):
            instance, _, rest = word.partition(".")
            scope, word = (
                (self.instances[instance], rest) if instance in self.instances and rest else (self, word)
            )
            if _LABEL.fullmatch(word):
                labels[scope].append(int(word))
            for sets in scope._family:
                for owner, own in sets._sets.get((kind, word), [])[:_MOST_PIECES]:
                    owner = scope if owner is scope._model else owner
                    found[id(owner), id(own)] = owner, own
        return [*found.values(), *((scope, np.array(own)) for scope, own in labels.items())]


def _combination(operation: str, surfaces: list[list[Block]]) -> Block:
    """The union, intersection or difference of some surfaces' faces."""
    faces = [
        {tuple(sorted(ends)) for block in blocks if block.kind != "vertex" for ends in block.nodes.tolist()}
        for blocks in surfaces or [[]]
    ]
    combine = {"I": set.intersection, "D": set.difference}.get(operation[:1], set.union)
    is_free = any(block.kind == "side" for blocks in surfaces for block in blocks)
    return Block("side" if is_free else "line", np.array(sorted(combine(*faces)), dtype=int).reshape(-1, 2))


def _is_among(labels: Indices, chosen: Indices | range) -> Mask:
    if isinstance(chosen, range):
        return (
            (labels >= chosen.start) & (labels < chosen.stop) & ((labels - chosen.start) % chosen.step == 0)
        )
    return np.isin(labels, chosen)
