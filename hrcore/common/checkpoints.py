"""Places in long loops at which whoever runs the work may pause it, or stop it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_supervisor: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


class Abandoned(BaseException):
    """Nobody waits for this work any more. Like Ctrl+C it is no `Exception`, so no fallback catches it."""


def checkpoint() -> None:
    """Call this in each pass of a loop that may run long. Without a supervisor it does nothing."""
    if supervisor := _supervisor.get():
        supervisor()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """In the block, each checkpoint of this thread calls `supervisor`, which may wait or raise `Abandoned`.

    >>> with supervised(lambda: print("still wanted")):
    ...     checkpoint()
    still wanted
    """
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)
