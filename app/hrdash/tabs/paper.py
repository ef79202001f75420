"""The paper's tables, recomputed beside the printed ones."""

from collections.abc import Sequence
from functools import partial

import panel as pn
from markupsafe import Markup

from hrcore import Case, InputError
from hrcore.paper.reproduction import is_unexplained, reproduce_row
from hrcore.paper.tables import TABLES, PrintedRow, Table
from hrcore.pipeline.cache import CACHE
from hrcore.report.figures import Figures, written
from hrdash.live.admission import StudyJob, admitted_lane, study_lane
from hrdash.live.session import Session
from hrdash.live.snapshot import Snapshot
from hrdash.parts.clickable import Clickable
from hrdash.parts.layout import toolbar
from hrdash.parts.markup import heading, prose, table, tag
from hrdash.tabs.study import StudyTab

_SIGNS = {"agrees": "✓", "better": "▲", "different": "≠"}
_CLOSE = 0.02  # Figures that agree, but are further apart than this share, get another sign.
_FIRST_SHOWN = 3
_KEY = (
    "Computed here, with the printed value and the mark's tolerance beneath. ✓ agrees, ≈ agrees only "
    "loosely, ▲ better, ≠ different. "
    "Click a row to open its case."
)


class Paper(StudyTab):
    follows = ("snapshot", "table")
    is_of_the_live_case = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        options = {f"{number}. {printed.title}": number for number, printed in TABLES.items()}
        self._number = pn.widgets.Select(
            label="Table",
            options=options,
            value=_FIRST_SHOWN,
            sizing_mode="stretch_width",
            max_width=420,
            min_width=300,
            margin=(2, 0),
            description="The ten tables of Xu, Wu and Zhang.",
        )
        self._number.param.watch(self._choose, "value")
        self._table = Clickable(self._open_row, css_classes=["paper-table"])
        self._downloads = self.table_downloads("paper-table", _entries)
        self.body[:] = [self._table, toolbar(*self._downloads)]
        self.layout[:] = [toolbar(self._number, *self.progress), self.body]

    def subject(self, case: Case) -> Case:
        return TABLES[self._asked_for].base

    def options(self, case: Case) -> int:
        return self._asked_for

    def prepare(self, snapshot: Snapshot) -> None:
        self._number.value = self._asked_for
        super().prepare(snapshot)

    @property
    def _asked_for(self) -> int:
        return self.session.table if self.session.table in TABLES else _FIRST_SHOWN

    def _choose(self, _: object) -> None:
        if (number := self._number.value) != self._asked_for:
            self.session.table = None if number == _FIRST_SHOWN else number

    def plan(self, case: Case, options: int) -> Sequence[StudyJob]:
        printed = TABLES[options]
        return [(study_lane(vars(row.case)), partial(_recomputed, printed, row)) for row in printed.rows]

    def draw(self, case: Case, results: list[list[Figures] | str]) -> None:
        printed = TABLES[self._number.value]
        lines = [
            _line(number, row, results[number] if number < len(results) else [])
            for number, row in enumerate(printed.rows)
        ]
        header = ["", *map(heading, [*printed.rows[0].labels, *printed.rows[0].values])]
        notes = dict.fromkeys(
            f"{_SIGNS[entry['status']]} {entry['explanation']}"
            for entry in _entries(results)
            if entry["explanation"]
        )
        self._table.say(
            tag("p", _KEY, classes="quiet"), table(header, lines), *(tag("p", prose(note)) for note in notes)
        )

    def _open_row(self, pick: str) -> None:
        rows = TABLES[self._number.value].rows
        if pick.isdecimal() and int(pick) < len(rows):
            self.session.open(vars(rows[int(pick)].case))


def _entries(results: list[list[Figures] | str]) -> list[Figures]:
    return [entry for row in results if not isinstance(row, str) for entry in row]


def _recomputed(printed: Table, row: PrintedRow) -> list[Figures] | str:
    """The row's entries, or why this server will not compute them."""
    try:
        admitted_lane(row.case)
        return CACHE.get(("paper", printed.number, row.case), lambda: reproduce_row(printed, row))
    except InputError as error:
        return str(error)


def _line(number: int, row: PrintedRow, entries: list[Figures] | str) -> Markup:
    opener = tag("button", "Open", type="button", aria_label=f"Open row {number + 1} in Explore")
    cells = [tag("td", opener), *(tag("td", written(key, value)) for key, value in row.labels.items())]
    if isinstance(entries, str):
        cells.append(tag("td", entries, colspan=len(row.values), classes="message"))
    elif entries:
        cells += map(_cell, entries)
    else:
        cells += [tag("td", "…", tag("small", written(key, value, 4))) for key, value in row.values.items()]
    return tag("tr", *cells, data_pick=number)


def _cell(entry: Figures) -> Markup:
    key, status = entry["quantity"], entry["status"]
    if entry["printed"] is None and entry["computed"] is None:
        return tag("td", "–")
    computed, printed = written(key, entry["computed"], 4), written(key, entry["printed"], 4)
    classes = "unexplained" if is_unexplained(entry) else status
    is_loose = status == "agrees" and abs(entry["computed"] - entry["printed"]) > _CLOSE * abs(
        entry["printed"]
    )
    return tag(
        "td",
        f"{'≈' if is_loose else _SIGNS[status]} {computed}",
        tag("small", printed),
        tag("small", entry["criterion"] or "", classes="criterion"),
        classes=classes,
        title=entry["explanation"] or classes,
    )
