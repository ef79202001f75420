"""The "where" of a boundary rule, read against a mesh: names of parts, and conditions on x and y."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrcore.common.arrays import Floats, Indices, Mask
from hrcore.common.splitting import QUOTED, split_outside
from hrcore.exceptions import InputError, quoted
from hrcore.formula import parse_condition
from hrcore.formula.tree import Parameters
from hrcore.method.mesh.outline import outline_of
from hrcore.method.mesh.triangulation import Mesh

_EVERYWHERE = ("", "else", "otherwise", "elsewhere", "all", "everywhere", "boundary", "rest")
_WHOLE = re.compile(r"(?:(?:x|\(x, ?y\)) ?(?:∈|\\?in) ?)?(?:(?:∂|\\partial) ?(?:ω|\\omega|d)|γ|\\gamma)\.?")
_JOINTS = r"(?i)[,+&]|\b(?:and|or)\b"
_FILLERS = re.compile(r"^the (?:whole |entire )?|(?<=.) (?:boundary|side|edge|wall|end)s?$")
BOX = {"left": (0, np.min), "right": (0, np.max), "bottom": (1, np.min), "top": (1, np.max)}
CUT = "cut open"  # the part with the faces of the inner groups that have a rule
_NUMBERED = re.compile(r"(side|hole) ?(\d{1,9})")


def groups_of(mesh: Mesh) -> list[str]:
    """The names of the mesh's own parts, less the numbered sides and holes."""
    return [name for name in mesh.parts if not _NUMBERED.fullmatch(name) and name != CUT]


def group_called(mesh: Mesh, text: str) -> str | None:
    """The mesh's own part with this name, in any letter case, and with or without quotation marks."""
    text = text.strip().strip("\"'“”")
    names = (text, _FILLERS.sub("", text))
    alike = (part for name in names for part in (name, *mesh.parts) if _plain(part) == _plain(name))
    return next((part for part in alike if part in mesh.parts), None)


def groups_in(mesh: Mesh, where: str) -> list[str]:
    """The mesh's own parts that a place names, alone or among others."""
    whole = group_called(mesh, where)
    return (
        [whole]
        if whole
        else [part for name in split_outside(where, _JOINTS) if (part := group_called(mesh, name))]
    )


@dataclass(frozen=True)
class Choice:
    """The edges that are `named`, and the points of the `allowed` edges that meet a condition."""

    boundary: "BoundaryPlaces"
    named: Mask
    allowed: Mask | bool = True
    condition: Callable[[Floats, Floats, float], Mask] | None = None

    def holds(self, edge: Indices, share: Floats, slack: float | None = None) -> Mask:
        mesh, outline = self.boundary.mesh, self.boundary.outline
        points = mesh.along_boundary(edge, share)
        named, allowed = (
            np.broadcast_to(mask, mesh.is_arc.shape)[edge] for mask in (self.named, self.allowed)
        )
        if (condition := self.condition) is None:
            return np.broadcast_to(named, points.shape[:-1])
        # A true curve has no rounding to allow for, and would touch x == 1 along a whole arc.
        slack = slack or self.boundary.slack * (1e-6 if mesh.is_curved else 1)

        def at(points: Floats) -> Mask:
            return condition(points[..., 0], points[..., 1], slack)

        meets = at(points)
        if outline.is_chord.any():
            # A file's circle is a polygon, of which only the vertices have r == 1.
            ends = mesh.vertices[outline.facet_ends[edge]]
            meets = meets | (outline.is_chord[edge] & at(ends).all(axis=-1) & ~at(ends.mean(axis=-2)))
        return named | (allowed & meets)


class BoundaryPlaces:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.outline = mesh, outline_of(mesh)
        self.all = np.arange(len(mesh.boundary_edges))
        self.ends = mesh.vertices[mesh.boundary_edges]
        self._edge_numbers = np.flatnonzero(mesh.is_boundary_edge)
        # Only its group's name chooses a face of a cut.
        self.is_cut = self.part(CUT) if CUT in mesh.parts else np.zeros(len(self.all), dtype=bool)
        # Enough for a file in single precision, and far less than the domain's width.
        self.slack = float(min(1e-6 * np.abs(self.ends).max(), 1e-4 * np.ptp(self.ends[:, 0], axis=0).min()))

    def choice(self, where: str, parameters: Parameters | None) -> Choice:
        """`where` is a name, a list of names, or a condition, which `and` and `or` may join to names."""
        if (named := self.named(where)) is not None:
            return Choice(self, named)
        if not re.search(r"[<>=≤≥≠⩽⩾(\\]", re.sub(QUOTED, "", where) or where):
            names = split_outside(where, _JOINTS)
            return Choice(self, np.any([self._known(name) for name in names if name.strip()], axis=0))
        where, either = self._without_names(_without_lists(where), "or")
        # "a and b or c" is not "a and (b or c)".
        where, both = (where, []) if _joined_by(where, "or")[1:] else self._without_names(where, "and")
        condition = parse_condition(where, "boundary", parameters or {})
        if (np.any(both, axis=0) & self.is_cut).any():
            raise InputError(
                "boundary: a group with edges inside the domain takes one rule as a whole; name it alone."
            )
        return Choice(self, np.any(either, axis=0), np.all(both, axis=0) & ~self.is_cut, condition)

    def _without_names(self, text: str, word: str) -> tuple[str, list[Mask]]:
        """The terms that `word` joins, less those that are names, and the edges of each of those."""
        terms = {term: self.named(term) for term in _joined_by(text, word)}
        rest = f" {word} ".join(term for term, named in terms.items() if named is None)
        return rest, [named for named in terms.values() if named is not None]

    def named(self, text: str) -> Mask | None:
        """A mesh's own groups come before the names that every mesh has."""
        if group := group_called(self.mesh, text):
            return self.part(group)
        found = self._usual(" ".join(text.strip().strip("\"'“”").lower().split()))
        return None if found is None else found & ~self.is_cut

    def _usual(self, name: str) -> Mask | None:
        if (plain := _FILLERS.sub("", name)) != name:  # the left side
            return self._usual(plain)
        if name in _EVERYWHERE or _WHOLE.fullmatch(name):
            return np.ones(len(self.all), dtype=bool)
        if name in BOX:
            axis, extreme = BOX[name]
            return np.abs(self.ends[..., axis] - extreme(self.ends[..., axis])).max(axis=1) <= self.slack
        if name in ("outer", "holes", "hole", "inner"):
            return (self.outline.hole == 0) == (name == "outer")
        if match := _NUMBERED.fullmatch(name):
            numbers = self.numbers(match[1])
            if not 1 <= int(match[2]) <= (count := numbers.max()):
                exist = f"{count or 'no'} {match[1]}{'' if count == 1 else 's'}"
                raise InputError(f"boundary: there is no {name}; the domain has {exist}, counted from 1.")
            return numbers == int(match[2])
        return None

    def part(self, name: str) -> Mask:
        return np.isin(self._edge_numbers, self.mesh.edge_numbers(self.mesh.parts[name]))

    def numbers(self, kind: str) -> Indices:
        """Each edge's "side" or "hole": as the mesh numbers them, or else by their places."""
        numbers = np.zeros_like(self.all)
        for name in self.mesh.parts:
            if (match := _NUMBERED.fullmatch(name)) and match[1] == kind:
                numbers[self.part(name)] = int(match[2])
        by_place = getattr(self.outline, kind)
        return numbers if np.array_equal(numbers > 0, by_place > 0) else by_place

    def ends_something(self) -> Mask:
        """Whether a facet or a part ends where the edge does."""
        parts = np.array([self.part(name) for name in self.mesh.parts], dtype=bool).reshape(-1, len(self.all))
        return self.outline.ends_facet | (parts != parts[:, self.outline.following]).any(axis=0)

    def _known(self, name: str) -> Mask:
        if (named := self.named(name)) is not None:
            return named
        groups = [quoted(group) for group in groups_of(self.mesh)]
        listed = ", ".join(groups[:30]) + ", …" * (len(groups) > 30)
        own = (
            f"The mesh's groups are {listed}"
            if groups
            else "The mesh, or its file, marks no groups that can be read"
        )
        raise InputError(
            f"boundary: no part is called {quoted(name.strip())}. {own}. Any mesh has left, right, top, "
            "bottom, outer, holes, hole 1 and side 1, or takes a condition such as x < 0."
        )


def _joined_by(text: str, word: str) -> list[str]:
    """The terms that "and" or "or" joins outside all brackets."""
    signs = {"and": "&&?|∧", "or": r"\|\||∨|∪"}[word]
    return split_outside(text, rf"(?i)\s(?:{word}|{signs})\s")


def _without_lists(where: str) -> str:
    """Several equations are several sides, as in x = 0, 1 or x = ±1. A bound after a comma limits them."""
    items = [item.strip() for item in split_outside(where, r",|\sand\s")]
    if re.search(r"\sor\s|\d,\d.*[<>]|[<>].*\d,\d", where) or not re.search(r",|±|\\pm|=.*\sand\s.*=", where):
        return where
    sides, bounds, variable = [], [], None
    for item in items:
        if match := re.fullmatch(r"([xyr])\s*==?\s*(±|\\pm)?([^<>=]+)", item):
            variable = match[1]
            sides += [f"{variable} = {sign}({match[3]})" for sign in ("", "-")[: 2 if match[2] else 1]]
        elif variable and re.fullmatch(r"[-−+\d. /]+|pi|π|[A-Za-z]", item):
            sides.append(f"{variable} = {item}")
        else:
            bounds.append(item)
    return " and ".join([f"({' or '.join(sides)})"] * bool(sides) + bounds)


def _plain(name: str) -> str:
    return re.sub(r"[\s_]", "", name.lower())
