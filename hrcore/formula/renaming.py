"""An unknown that is not called u: find its name, and write u for it."""

import re
from collections.abc import Collection

from hrcore.formula.declared import NAME, plain_name, with_stand_ins
from hrcore.formula.names import JOINABLE, is_name
from hrcore.formula.source import STAND_INS, Source
from hrcore.formula.tokens import SIGNS
from hrcore.formula.tree import DATA, DIFFERENTIAL, GREEK, UNKNOWNS

# Built-in names that may be the unknown's: the first if nothing else can be, the others if differentiated.
_LIKELY, _POSSIBLE = ("T", "theta", "E", "R"), ("y", "f", "g", "F", "G", "alpha", "beta")
_SUBSCRIPT = r"_ ?\{[xytn ,]+\}|_[xytnν]{1,4}|[xy]{2}"
_OPERATOR = f"[{''.join(SIGNS[name] for name in DIFFERENTIAL)}]"
_WORD = rf"[\d.]+(?:[eE][-+]?\d+)?|(?P<word>{NAME})"


def unknown_in(source: Source, declared: Collection[str]) -> str:
    """The name of an equation's unknown. Its operators are signs by now.

    If there is no u, it is the undeclared name that is differentiated, or else the first undeclared one.
    """
    if re.search("(?<![A-Za-z])(?:Du|u_)", source.text):
        return "u"
    if re.search(
        f"[{STAND_INS[: len(UNKNOWNS)]}]", with_stand_ins(source, (*UNKNOWNS, *DATA, *declared)).text
    ):
        return "u"
    ranks: dict[str, tuple[bool, bool]] = {}
    for match in re.finditer(_WORD, source.text):
        if name := match["word"] and _undeclared_name(match["word"], declared):
            rank = _is_differentiated(match), name not in (*_LIKELY, *_POSSIBLE)
            if rank[0] or name not in _POSSIBLE:
                ranks[name] = max(rank, ranks.get(name, rank))
    has_derivative = any(rank[0] for rank in ranks.values()) or re.search(
        rf"{_OPERATOR}|[)\]}}][_']", source.text
    )
    return max(ranks, key=lambda name: ranks[name]) if ranks and has_derivative else "u"


def _undeclared_name(word: str, declared: Collection[str]) -> str | None:
    """The name in a word, without its subscript and without the factors before it, as the x of xV_x."""
    stem = re.sub(rf"(?<=.)(?:{_SUBSCRIPT})$", "", word)
    taken = {*map(plain_name, declared), "t", "sup", "inf", "in"}
    if plain_name(word) in taken or (
        is_name(word.lower()) and word not in (*_LIKELY, *_POSSIBLE, *GREEK.values())
    ):
        return None
    name = plain_name(stem)
    if name not in GREEK:
        if stem.startswith("\\"):
            return None
        name = plain_name(re.sub(rf"^(?:{_factors(declared)}|([^\W\d_])(?=\1$))+(?=[^\W\d_]$)", "", stem))
    is_taken = name in taken or (is_name(name.lower()) and name not in (*_LIKELY, *_POSSIBLE))
    return None if is_taken else name


def _is_differentiated(word: re.Match[str]) -> bool:
    before, after = word.string[: word.start()], word.string[word.end() :]
    is_operand = re.search(rf"{_OPERATOR}(?:[ (\[{{]|\\left)*$", before) and re.match(
        r" ?(?:[-+=)\]}|]|\\right|$)", after
    )
    return bool(is_operand or re.search(rf".(?:{_SUBSCRIPT})$|^D.$", word[0]) or re.match("['′″]", after))


def _factors(declared: Collection[str]) -> str:
    """A pattern for the names that may be run together with the unknown's."""
    return "|".join(
        map(re.escape, sorted((*declared, *JOINABLE, *GREEK.values(), "t", "D"), key=len, reverse=True))
    )


def spellings_of(unknown: str) -> str:
    """A pattern for a name, such as phi, \\phi, \\varphi or φ."""
    spellings = [unknown, f"var{unknown}", GREEK[unknown]] if unknown in GREEK else [unknown]
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", unknown):
        spellings += [f"{numbered[1]}_{numbered[2]}", f"{numbered[1]}_{{{numbered[2]}}}"]
    return rf"\\?(?:{'|'.join(map(re.escape, spellings))})"


def mentions(text: str, unknown: str) -> bool:
    """Whether a text has this name as a word of its own, with or without a derivative's subscript."""
    own = re.compile(rf"{spellings_of(unknown)}(?:{_SUBSCRIPT})?")
    return any(own.fullmatch(match["word"] or "") for match in re.finditer(_WORD, re.sub("#.*", "", text)))


def has_control(text: str, name: str) -> bool:
    """Whether a sup or inf in the text runs over a control of this name."""
    return bool(re.search(rf"(?<![^\W_]){spellings_of(name)}\s*(?:\bin\b|\\in\b|∈)", text))


def with_u_for(source: Source, unknown: str, declared: Collection[str]) -> Source:
    """The text with u for the unknown's name, also where that is run together with others, as in xV_x."""
    if unknown == "u":
        return source
    own = spellings_of(unknown)
    # A longer name wins, so that an unknown c leaves cos and c0 alone.
    longer = [name for name in _factors(declared).split("|") if name.startswith(unknown) and name != unknown]
    piece = re.compile(
        rf"{'|'.join(longer) or '(?!)'}|(?P<own>{own})(?P<subscript>{_SUBSCRIPT}|)|{_factors(declared)}"
    )

    def renamed(match: re.Match[str]) -> str:
        word = match["word"]
        if not word or plain_name(word) in map(plain_name, declared):
            return match[0]
        pieces = list(piece.finditer(word))
        is_whole = "".join(each[0] for each in pieces) == word and any(each["own"] for each in pieces)
        if not is_whole or (is_name(word.lower()) and len(pieces) > 1):
            return word
        spaced = " ".join(f"u{each['subscript']}" if each["own"] else each[0] for each in pieces)
        return " " + spaced.replace("D u", "Du" if "D" not in declared else "D u")

    return source.rewritten({_WORD: renamed, " +": " "})
