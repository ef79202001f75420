"""How a study's failed points end a command."""

import sys

from hrcore.exceptions import InputError, SolveError
from hrcore.report.table import Rows


def report_failures(rows: Rows) -> None:
    """Name the failures on standard error. Only if no point succeeded does the command fail."""
    failed = [row for row in rows if row["error"]]
    if len(failed) == len(rows):
        raise (InputError if failed[0]["error_type"] == "InputError" else SolveError)(failed[0]["error"])
    if failed:
        print(
            f"hrcore: {len(failed)} of {len(rows)} points failed. The first: {failed[0]['error']}",
            file=sys.stderr,
        )
