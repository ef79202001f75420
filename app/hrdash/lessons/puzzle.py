"""A lesson in which the visitor changes the mesh by hand, until no row is bad."""

from dataclasses import dataclass, replace

from hrcore import Case, Result
from hrcore.case import canonical
from hrcore.pipeline.editing import edit_count


@dataclass(frozen=True)
class Puzzle:
    case: Case
    moves: int  # the most that a solution may take
    shown: tuple[Case, ...] = ()  # the solutions that the lesson's own buttons give

    def progress(self, result: Result) -> tuple[bool, str] | None:
        """Whether it is solved, and a sentence on that. None if more than the mesh's edits has changed."""
        if canonical(replace(result.case, edits=self.case.edits)) != canonical(self.case):
            return None
        moves, bad = edit_count(result), result.signs.n_bad
        after = f"after {moves} move{'s' * (moves != 1)}"
        if bad:
            return (
                False,
                f"{bad} {'row is' if bad == 1 else 'rows are'} bad {after}, of {self.moves} allowed.",
            )
        if moves > self.moves:
            return False, f"Every row is good {after}. Can you do it in {self.moves}?"
        if result.case.edits in (case.edits for case in self.shown):
            return False, f"This is one solution: every row is good {after}. Start again, and find your own."
        return True, f"✓ Solved: every row is good {after}."
