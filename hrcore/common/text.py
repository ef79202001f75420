"""Text in and out: decoding the files that users bring, and spelling what their console cannot show."""

import codecs
import json
import re
import sys
import unicodedata
from typing import TextIO

from hrcore.exceptions import InputError

#: The name of an error handler for any stream or `str.encode`, which spells out what the encoding lacks.
SPELL_OUT = "hrcore.spell-out"
#: The name of an error handler for `decode_text`, which takes a stray byte as a letter of Latin-1.
LATIN_1 = "hrcore.latin-1"
_SIGNS = {
    **dict.fromkeys("−‐‒–—―", "-"),
    **dict.fromkeys("·×∗∙⋅•", "*"),
    **dict.fromkeys("⁄∕÷", "/"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "≈": "~", "±": "+/-", "→": "->", "°": " deg"},
    **{"‖": "||", "∣": "|", "∧": "&", "∨": "|", "¬": "!", "½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)"},
    **{"∞": "inf", "√": "sqrt", "∛": "cbrt", "∇": "grad", "∂": "d", "λ": "lambda", "Λ": "Lambda"},
    **{"ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L", "æ": "ae", "œ": "oe"},
}
_RUN_OR_CHARACTER = re.compile("(?s)([⁰¹²³⁴-ⁿᵀᵇᵏᵐᵖʲ]+)|([₀-ₜᵢⱼ]+)|.")


def decode_text(data: bytes, name: str, errors: str = "strict") -> str:
    """UTF-8, UTF-16 or UTF-32 bytes as text, with no byte-order mark and with plain newlines."""
    try:
        text = data.decode(json.detect_encoding(data), errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, line {line}, is not UTF-8 or UTF-16 text; save it as UTF-8.") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def without_wrapping(text: str) -> str:
    """Less the colour codes of a terminal and the code fence of a web page. Lines keep their numbers."""
    return re.sub(r"(?m)\x1b\[[\d;]*m|^```\w*[ \t]*$", "", text)


def printable(text: str, stream: TextIO | None = None) -> str:
    """The text, with each character that the stream cannot encode spelled out. By default, standard output.

    >>> import io
    >>> printable("σ_min ≥ 2π·10⁻³", io.TextIOWrapper(io.BytesIO(), "ascii"))
    'sigma_min >= 2pi*10^-3'
    """
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    match = _RUN_OR_CHARACTER.match(error.object, error.start)
    assert match
    spelled = ("^" if match[1] else "_" if match[2] else "") + "".join(map(in_ascii, match[0]))
    # "πx" must not become the one word "pix".
    joins = len(spelled) > 1 and spelled[-1].isalnum() and error.object[match.end() :][:1].isalpha()
    return spelled + " " * joins, match.end()


def in_ascii(character: str) -> str:
    """A sign's usual stand-in, a Greek letter's name, a letter without its accent, or else the code point."""
    if character.isascii() or character in _SIGNS:
        return _SIGNS.get(character, character)
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return "".join(in_ascii(part) for part in parts if not unicodedata.combining(part))
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER .*?(\w+)", unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return character.encode("ascii", "backslashreplace").decode()


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error(SPELL_OUT, _spell_out)
codecs.register_error(LATIN_1, _as_latin_1)
