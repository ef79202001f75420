"""Text that can be rewritten, and still knows where each character stood in what the user typed."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from hrcore.exceptions import InputError, quoted

Replacement = str | Callable[[re.Match[str]], str]

# Letters that no formula uses (the Yi syllables), each of which stands for one declared name.
STAND_INS = "".join(map(chr, range(0xA000, 0xA400)))


@dataclass(frozen=True)
class Source:
    text: str
    positions: tuple[int, ...]  # counted from 1
    names: tuple[str, ...] = ()  # for which the first of STAND_INS stand
    notices: tuple[str, ...] = ()  # readings that the user may not expect

    @classmethod
    def typed(cls, text: str) -> "Source":
        return cls(text, tuple(range(1, len(text) + 1)))

    def rewritten(self, rules: dict[str, Replacement]) -> "Source":
        """The text after each rule in turn has replaced all matches of its pattern."""
        source = self
        for pattern, replacement in rules.items():
            if re.search(pattern, source.text):  # Few rules apply to any one text.
                source = source._replaced(pattern, replacement)
        return source

    def _replaced(self, pattern: str, replacement: Replacement) -> "Source":
        matches = re.finditer(pattern, self.text)
        changes = (
            (match, replacement if isinstance(replacement, str) else replacement(match)) for match in matches
        )
        return self.spliced([(*match.span(), new) for match, new in changes if new != match[0]])

    def spliced(self, changes: list[tuple[int, int, str]]) -> "Source":
        """The text with a new piece from each start to its end. The changes are in order."""
        pieces: list[str] = []
        positions: list[int] = []
        done = 0
        for start, end, new in changes:
            pieces += self.text[done:start], new
            positions += self.positions[done:start] + (self.positions[start],) * len(new)
            done = end
        if not changes:
            return self
        return replace(
            self, text="".join(pieces) + self.text[done:], positions=(*positions, *self.positions[done:])
        )

    def noting(self, *notices: str) -> "Source":
        return replace(self, notices=(*self.notices, *notices))

    def refuse(self, faults: dict[str, str]) -> None:
        """Raise the fault of the first pattern that occurs."""
        for pattern, fault in faults.items():
            if match := re.search(pattern, self.text):
                raise self.refusal(match, fault)

    def refusal(self, match: re.Match[str], fault: str) -> InputError:
        piece = match[0].strip().translate(dict(zip(map(ord, STAND_INS), self.names, strict=False)))
        return InputError(f"{quoted(piece, 30)} at position {self.positions[match.start()]} {fault}")
