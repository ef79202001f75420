"""Lazy attributes that runs with the same inputs share through the cache."""

from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter
from typing import Any, Generic, Self, TypeVar

from hrcore.exceptions import SolveError
from hrcore.pipeline.cache import CACHE

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Stages:
    """The fields of a subclass are all that its stages can read, and so they make the cache's key."""

    # What has been used stays here, whatever the cache drops, and what has failed is not tried again.
    known: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def key(self) -> Hashable:
        return tuple(getattr(value, "key", value) for value in self._inputs().values())

    def slim(self) -> Self:
        """A copy that keeps only the stages that take little memory and much time, such as the solution."""
        inputs = self._inputs()
        inputs |= {name: value.slim() for name, value in inputs.items() if isinstance(value, Stages)}
        copy = replace(self, **inputs)
        copy.known.update(self._precious())
        return copy

    def __getstate__(self) -> dict[str, Any]:
        """Problems and factors do not pickle, and even a slim copy gains them when it is used."""
        return self._inputs() | {"known": self._precious()}

    def streamed(
        self, name: str, compute: Generator[T, None, Any], replay: Callable[[], Iterable[T]]
    ) -> Iterator[T]:
        """Compute the stage `name`, and pass on what `compute` yields meanwhile, such as time steps.

        If the stage has been computed already, `replay` gives those items instead.
        """
        if name in self.known or CACHE.peek((name, self.key)):
            yield from replay()
        else:
            self.known[name] = value = yield from compute
            CACHE.get((name, self.key), lambda: value)

    def _precious(self) -> dict[str, Any]:
        return {name: value for name, value in self.known.items() if name in _PRECIOUS}

    def _inputs(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}


_PRECIOUS = ("mesh", "solution", "caution", "moment", "estimate", "adaptive_run")


class stage(Generic[T]):
    """Declares a method of some `Stages` as a lazy attribute."""

    def __init__(
        self, compute: Callable[[Any], T], key: Callable[[Any], Hashable] = attrgetter("key")
    ) -> None:
        self.key = key
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, stages: Stages, owner: type | None = None) -> T:
        if stages is None:
            return self
        if self.name not in stages.known:
            try:
                stages.known[self.name] = CACHE.get(
                    (self.name, self.key(stages)), lambda: self.compute(stages)
                )
            except SolveError as error:
                # A bare copy, since the error itself holds all the arrays of its traceback.
                stages.known[self.name] = type(error)(*error.args)
                raise
        if isinstance(value := stages.known[self.name], SolveError):
            raise type(value)(*value.args)
        return value


def shared_stage(key: Callable[[Any], Hashable]) -> Callable[[Callable[[Any], T]], stage[T]]:
    """A stage that depends on just some of the inputs, and is shared by all that give the same `key`."""
    return lambda compute: stage(compute, key)
