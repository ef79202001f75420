"""A way round a leak in SciPy: SuperLU's factors are freed only in the thread that made them.

Dropped in any other thread they stay allocated for ever, and a cache shared between workers drops them
anywhere. So a worker hands each factorisation to a thread of its own, which sleeps until it is unwanted.
"""

import atexit
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

_threads: dict[threading.Thread, Callable[[], object]] = {}


def made_in_own_thread(make: Callable[[], Any], owner: object) -> list[Any]:
    """A list that holds what `make` returns for as long as `owner` lives."""
    # A script stays single-threaded, so that it can still fork safely.
    if threading.current_thread() is threading.main_thread():
        return [make()]

    kept: list[Any] = []
    made: Future[None] = Future()
    unwanted = threading.Lock()
    unwanted.acquire()

    def hold(recipe: list[Callable[[], Any]]) -> None:
        try:
            kept.append(recipe.pop()())
        except Exception as error:
            made.set_exception(error)
        else:
            made.set_result(None)
            unwanted.acquire()
            kept.clear()
        del _threads[threading.current_thread()]

    thread = threading.Thread(target=hold, args=([make],), name="hrcore-factors", daemon=True)
    _threads[thread] = weakref.finalize(owner, unwanted.release)
    thread.start()
    made.result()
    return kept


@atexit.register
def _dismiss_threads() -> None:
    """SciPy also reports an error if Python ends while another thread holds factors."""
    for thread, dismiss in list(_threads.items()):
        dismiss()
        thread.join(timeout=1)
