"""Generators that yield their progress, and return a result."""

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")


def outcome(work: Generator[Any, None, T]) -> T:
    """What a generator returns, when nobody watches what it yields."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
