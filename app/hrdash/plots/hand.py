"""Drags, clicks and keys on the mesh, turned into the case's `edits`."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hrcore import Case, InputError, Result
from hrcore.pictures import hand
from hrcore.pipeline.editing import flip, move
from hrdash.live.session import Session

Gesture = dict[str, Any]
_MOST_WAITING = 100


@dataclass(frozen=True)
class Grip:
    """What a gesture changes."""

    edits: str | None
    vertex: int | None
    edge: tuple[int, int] | None = None  # chosen by keyboard, to be flipped


class Hand:
    """Each gesture builds on those before it, so they wait in line. Only a drag's stops may be skipped."""

    def __init__(self, session: Session, on_edge: Callable[[], None]) -> None:
        self._edge: tuple[int, int] | None = None
        self._session, self._on_edge = session, on_edge
        self._waiting: deque[tuple[Gesture, int]] = deque(maxlen=_MOST_WAITING)

    def edge_in(self, result: Result) -> tuple[int, int] | None:
        """The chosen edge, for as long as it is an edge of this result's mesh."""
        return self._edge if self._edge and hand.has_edge(result.mesh, *self._edge) else None

    def hear(self, gesture: Gesture, node: int) -> None:
        """`node` is the one that is ringed, until the visitor picks another."""
        if self._waiting and self._waiting[-1][0]["gesture"] == gesture["gesture"] == "move":
            self._waiting.pop()
        self._waiting.append((gesture, node))
        if not self._session.tasks.is_running(self):
            self._session.tasks.start(self, self._work)

    async def _work(self) -> None:
        session, tasks = self._session, self._session.tasks
        while self._waiting:
            gesture, node = self._waiting.popleft()
            before = Grip(
                session.form.edits or None,
                node if session.node is None else session.node,
                self.edge_in(session.snapshot.shown),
            )
            try:
                after = await tasks.compute(
                    session.snapshot.lane, _after, gesture, before, session.snapshot.case
                )
            except InputError as error:
                await tasks.show(session.remark, str(error))
            else:
                await tasks.show(self._publish, before, after, gesture["gesture"] != "tap")

    def _publish(self, before: Grip, after: Grip, picks: bool) -> None:
        if picks and after.vertex is not None:
            self._session.pick(after.vertex)
        if after.edits != before.edits == (self._session.form.edits or None):  # Unless Back came between.
            self._session.change(edits=after.edits)
        if after.edge != self._edge:
            self._edge = after.edge
            self._on_edge()


def _after(gesture: Gesture, grip: Grip, case: Case) -> Grip:
    now = Result(replace(case, edits=grip.edits))
    mesh, nodes = now.mesh, now.nodes
    vertex = hand.nearest_vertex(mesh, *nodes[min(grip.vertex or 0, len(nodes) - 1)])
    match gesture:
        case {"gesture": "pick", "vertex": int(picked)}:
            return Grip(grip.edits, picked)
        case {"gesture": "move", "vertex": int(moved), "to": [int() | float() as x, int() | float() as y]}:
            return Grip(move(now, moved, x, y), moved)
        case {"gesture": "tap", "at": [x, y]} if edge := hand.edge_under(mesh, x, y):
            return Grip(flip(now, *edge), vertex)
        case {"gesture": "step", "towards": [int(x), int(y)]} if vertex is not None and (x or y):
            return Grip(grip.edits, hand.neighbour_towards(mesh, vertex, complex(x, y)))
        case {"gesture": "nudge", "towards": [int(x), int(y)]} if vertex is not None:
            place = hand.nudged(mesh, vertex, complex(x, y))
            return Grip(move(now, vertex, *place), vertex, grip.edge)
        case {"gesture": "turn"} if vertex is not None:
            edges = [(vertex, int(other)) for other in hand.neighbours(mesh, vertex)]
            following = edges.index(grip.edge) + 1 if grip.edge in edges else 0
            return Grip(grip.edits, vertex, edges[following % len(edges)])
        case {"gesture": "flip"}:
            if grip.edge is None:
                raise InputError("Press E to choose an edge of the picked vertex, and then F to flip it.")
            return Grip(flip(now, *grip.edge), vertex)
    return grip
