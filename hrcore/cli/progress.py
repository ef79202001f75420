"""Progress on standard error, which keeps standard output for results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(unit: str = "points") -> Iterator[Callable[[int, int | None], None]]:
    """A function of `done` and `total`, which is None if unknown. A log gets a line for each tenth."""
    if not sys.stderr.isatty():
        yield _log_line
        return
    from tqdm import tqdm

    bar = None

    def show(done: int, total: int | None = None) -> None:
        nonlocal bar
        if bar is None:
            # Rows that a sweep finds in its file must not count towards the rate.
            bar = tqdm(total=total, initial=done, unit=f" {unit}", leave=False, miniters=1)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()


def _log_line(done: int, total: int | None = None) -> None:
    if total and done * 10 // total > (done - 1) * 10 // total:
        print(f"{done} of {total} done", file=sys.stderr, flush=True)
