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
            source = source._replaced(pattern, replacement)
        return source

    def _replaced(self, pattern: str, replacement: Replacement) -> "Source":
        pieces: list[str] = []
        positions: list[int] = []
        done = 0
        for match in re.finditer(pattern, self.text):
            new = replacement if isinstance(replacement, str) else replacement(match)
            pieces += self.text[done : match.start()], new
            positions += self.positions[done : match.start()] + (self.positions[match.start()],) * len(new)
            done = match.end()
        return replace(
            self, text="".join(pieces) + self.text[done:], positions=(*positions, *self.positions[done:])
        )

    def refuse(self, faults: dict[str, str]) -> None:
        """Raise the fault of the first pattern that occurs."""
        for pattern, fault in faults.items():
            if match := re.search(pattern, self.text):
                raise self.refusal(match, fault)

    def refusal(self, match: re.Match[str], fault: str) -> InputError:
        piece = match[0].strip().translate(dict(zip(map(ord, STAND_INS), self.names, strict=False)))
        return InputError(f"{quoted(piece, 30)} at position {self.positions[match.start()]} {fault}")
