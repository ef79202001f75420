"""Recompute the paper's tables, and compare each entry with the printed one."""

import argparse
import json
from collections import Counter
from itertools import groupby

from hrcore.cli.arguments import add_outputs, check_outputs
from hrcore.cli.progress import progress_bar
from hrcore.export.files import TABLE_FORMATS, save_table
from hrcore.paper.reproduction import is_unexplained, reproduce
from hrcore.paper.tables import TABLES, Table
from hrcore.report.figures import Figures, label, written
from hrcore.report.table import aligned

_SIGNS = {"agrees": "=", "better": "+", "different": "~"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tables", type=int, nargs="*", metavar="TABLE", help="From 1 to 10. Default: all.")
    parser.add_argument("--max-level", type=int, metavar="LEVEL", help="Leave out rows on finer levels.")
    add_outputs(parser, TABLE_FORMATS)


def run(arguments: argparse.Namespace) -> int:
    check_outputs(arguments)
    with progress_bar("rows") as progress:
        entries = reproduce(arguments.tables, max_level=arguments.max_level, progress=progress)
    for path in arguments.output:
        save_table(entries, path)
    unexplained = sum(map(is_unexplained, entries))
    if arguments.json:
        print(json.dumps(entries, indent=2))
    else:
        for number, group in groupby(entries, lambda entry: entry["table"]):
            print(_side_by_side(TABLES[number], list(group)), end="\n\n")
        counts = Counter(entry["status"] for entry in entries)
        print(
            f"{counts['agrees']} entries agree (=), {counts['better']} are better (+), "
            f"{counts['different'] - unexplained} differ for a known reason (~), "
            f"{unexplained} are unexplained (!)."
        )
    return int(unexplained > 0)


def _side_by_side(table: Table, entries: list[Figures]) -> str:
    labels, keys = list(table.rows[0].labels), list(table.rows[0].values)
    lines = [[*map(label, labels), "", *(label(key) + "  " for key in keys)]]
    for place, group in groupby(entries, lambda entry: [written(key, entry[key]) for key in labels]):
        row = list(group)
        lines.append(
            [*place, "here", *(f"{written(e['quantity'], e['computed'], 4)} {_sign(e)}" for e in row)]
        )
        lines.append(
            [*[""] * len(place), "paper", *(written(e["quantity"], e["printed"], 4) + "  " for e in row)]
        )
    notes = dict.fromkeys(
        f"{_sign(entry)} {entry['explanation']}" for entry in entries if entry["explanation"]
    )
    return "\n".join([f"Table {table.number}. {table.title}", aligned(lines), *notes])


def _sign(entry: Figures) -> str:
    return "!" if is_unexplained(entry) else _SIGNS[entry["status"]]
