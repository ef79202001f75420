"""Lazy attributes that declare their inputs, and are shared through the cache by runs that agree on them."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, Generic, TypeVar

from hrcore.exceptions import SolveError
from hrcore.pipeline.cache import CACHE

T = TypeVar("T")


class Run:
    """`settings` are the plain values that the stages start from."""

    settings: dict[str, Any]

    def key_of(self, name: str) -> Hashable:
        """Equal for runs whose stage of this name is the same."""
        return name, *(self.settings[setting] for setting in getattr(type(self), name).settings)

    def fetch(self, stage: "Stage[T]") -> T:
        return CACHE.get(self.key_of(stage.name), lambda: self.compute(stage))

    def compute(self, stage: "Stage[T]") -> T:
        return stage.function(_Inputs(self, stage))


class Stage(Generic[T]):
    def __init__(self, function: Callable[[Any], T], inputs: tuple[str, ...]) -> None:
        self.function, self.inputs, self.__doc__ = function, inputs, function.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self.owner, self.name = owner, name

    @cached_property
    def settings(self) -> tuple[str, ...]:
        """The settings that it depends on, directly or through earlier stages."""
        found = (
            getattr(self.owner, name).settings if hasattr(self.owner, name) else [name]
            for name in self.inputs
        )
        return tuple(dict.fromkeys(setting for some in found for setting in some))

    def __get__(self, run: Run, owner: type | None = None) -> T:
        if run is None:
            return self
        # The run keeps what it has used, whatever the cache drops, and does not repeat what has failed.
        if failure := vars(run).get(f"{self.name} failure"):
            raise SolveError(failure)
        try:
            value = vars(run)[self.name] = run.fetch(self)
        except SolveError as error:
            vars(run)[f"{self.name} failure"] = str(error)
            raise
        return value


def stage(*inputs: str) -> Callable[[Callable[[Any], T]], Stage[T]]:
    """Declare a stage by the stages and settings that it reads. Its `self` has those, and nothing else."""
    return lambda function: Stage(function, inputs)


class _Inputs:
    def __init__(self, run: Run, stage: Stage[Any]) -> None:
        self._run, self._stage = run, stage

    def __getattr__(self, name: str) -> Any:
        if name not in self._stage.inputs:
            raise AttributeError(f"The stage {self._stage.name} does not declare the input {name}.")
        return getattr(self._run, name) if hasattr(self._stage.owner, name) else self._run.settings[name]
