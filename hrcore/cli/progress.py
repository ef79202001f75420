"""Progress on standard error, which keeps standard output for results."""

import sys


def show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(
            f"\r{done} of {total} done", end="\r\033[K" if done == total else "", file=sys.stderr, flush=True
        )
    elif done * 10 // total > (done - 1) * 10 // total:
        print(f"{done} of {total} done", file=sys.stderr, flush=True)
