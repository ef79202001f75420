"""How a study's failed points end a command."""

import sys

from hrcore.report.table import Rows


def report_failures(rows: Rows) -> int:
    """Name the failures on standard error. The exit status is 1 only if no point succeeded."""
    messages = [row["error"] for row in rows if row["error"]]
    if messages:
        print(
            f"hrcore: {len(messages)} of {len(rows)} points failed. The first: {messages[0]}", file=sys.stderr
        )
    return int(len(messages) == len(rows))
