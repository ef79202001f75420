"""Find the names that a case adds to the language: parameters, controls, t, and u with its derivatives.

Each is replaced by a stand-in before the dialects are read. So a declared name wins over any other reading
of its letters, and keeps its case.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from hrcore.formula.names import JOINABLE, MAX_NAME_LENGTH, is_name, joined_names
from hrcore.formula.source import STAND_INS, Source
from hrcore.formula.tree import GREEK, UNKNOWNS, VARIABLES

NAME = r"\\?[^\W\d_](?:_ ?\{ ?\\?\w+ ?\}|\w)*"

# A number comes first, so that the e of 1e5 starts no word. The np of np.sin is no word either.
_WORD = rf"[0-9.]+(?:[eE][-+]?[0-9]+)?|(?P<word>(?>{NAME}))(?P<module>\.(?=[^\W\d])|::)?"
_LETTERS = {ord(letter): name for name, letter in GREEK.items()}
_SAME = {"varepsilon": "epsilon", "eps": "epsilon", "varphi": "phi", "vartheta": "theta", "uyx": "uxy"}
# These are never products, whichever letters are declared.
_WHOLE_WORDS = {*GREEK, "eps", "cases", "dcases", "array", "for", "when", "true", "return", "degree", "frac"}


def plain_name(name: str) -> str:
    """One spelling for κ, \\kappa and kappa, and one for x₀, x_{0} and x0."""
    plain = re.sub(r"[\\{}_ ]", "", unicodedata.normalize("NFKC", name).translate(_LETTERS))
    return _SAME.get(plain, plain)


def with_stand_ins(source: Source, names: Iterable[str]) -> Source:
    """The text with a stand-in for each of these names, also where it is run together with others."""
    source = replace(source, names=tuple(dict.fromkeys((*source.names, *names))))
    if not source.names:
        return source
    finder = _Finder(source)
    source = source.rewritten({_WORD: finder.replacement, " +": " "})
    return source.noting(*finder.notices)


def capital_notices(text: str) -> list[str]:
    """Notices on an E or an R that is not declared. The declared names have their stand-ins by now."""
    words = [match["word"] for match in re.finditer(_WORD, text) if match["word"] and not match["module"]]
    names = [name for word in words for name in joined_names(word)]
    return [_capital_notice(name) for name in names if name in ("E", "R")]


def _capital_notice(letter: str) -> str:
    meaning = {"E": "Euler's number e", "R": "the radius r", "T": "the time t"}[letter]
    return f"{letter} is read as {meaning}; if it is a constant of its own, declare it in parameters"


class _Finder:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.notices: list[str] = []
        self.exact = {plain_name(name): name for name in source.names}
        self.in_any_case = {plain.lower(): name for plain, name in self.exact.items()}

    def declared(self, word: str) -> str | None:
        plain = plain_name(word)
        if plain not in self.exact and (is_name(word.lower()) or word in ("t", "f")):
            return None
        return self.exact.get(plain) or self.in_any_case.get(plain.lower())

    def replacement(self, match: re.Match[str]) -> str:
        word = match["word"]
        if not word or match["module"]:
            return match[0]
        parts = [word] if self.declared(word) else self.split(word)
        names = [self.declared(part) for part in parts]
        if not any(names):
            return word
        for part, name, following in zip(parts, names, [*parts[1:], ""], strict=True):
            if (name in UNKNOWNS[1:] and following[:1] in tuple("xytn")) or (
                name == "u" and part.endswith("_") and match.string[match.end() :].lstrip(" {(")[:1] != "+"
            ):
                raise self.source.refusal(
                    match, "is no derivative that can be used; there are u_x, u_y, u_xx, u_xy, u_yy and u_t"
                )
            if name in UNKNOWNS[1:] and len(part) == 2:
                self.notices.append(f"{part} is read as {name}; for a product write u*{part[1]}")
            if (part, name) == ("T", "t"):
                self.notices.append(_capital_notice(part))
            if name and name not in VARIABLES and plain_name(part) != plain_name(name):
                self.notices.append(f"{part} is read as {name}, from which it differs only in case")
        spelled = (
            STAND_INS[self.source.names.index(name)] if name else part
            for part, name in zip(parts, names, strict=True)
        )
        return f" {' '.join(spelled)} "

    def split(self, word: str) -> list[str]:
        """The names that make up the word, the longest first, or none if something is left over."""
        if word.startswith("\\") or word.lower() in _WHOLE_WORDS or is_name(word.lower()):
            return []
        parts = []
        while word:
            starts = (word[:end] for end in range(min(len(word), MAX_NAME_LENGTH), 0, -1))
            part = next((start for start in starts if self.is_part(start)), None)
            if part is None:
                return []
            parts.append(part)
            word = word[len(part) :]
        return parts

    def is_part(self, piece: str) -> bool:
        return "_" not in (piece[0], piece[-1]) and bool(piece.lower() in JOINABLE or self.declared(piece))
