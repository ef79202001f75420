"""The words of a formula: their synonyms, those that may be run together, and advice on unknown ones."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from hrcore.exceptions import InputError, quoted
from hrcore.formula.derived import DERIVED
from hrcore.formula.tree import ARGUMENT_COUNTS, CONTROLS, SYMBOLS, UNKNOWNS

MAX_NAME_LENGTH = 30
KEYWORDS = ("if", "else", "and", "or", "not", "mod")
FUNCTIONS = ARGUMENT_COUNTS | {name: count for name, (count, _) in DERIVED.items()} | {"piecewise": None}

_WRITTEN = (
    {"π": "pi", "θ": "theta", "α": "alpha", "β": "beta", "sign": "sgn", "arctan2": "atan2"}
    | {f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
    | {f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh")}
)
_FROM_CODE = {
    "if": ("where", "conditional", "ifelse", "if_else"),
    "abs": ("fabs", "fabsf", "absolute"),
    "max": ("maximum", "fmax", "fmaxf", "max_value"),
    "min": ("minimum", "fmin", "fminf", "min_value"),
    "pow": ("power", "powf"),
    "root": ("nthroot", "real_root", "surd"),
    "rem": ("fmod",),
    "trunc": ("fix",),
    "clip": ("clamp",),
    "ceil": ("ceiling",),
    "csc": ("cosec",),
    "sgn": ("signum",),
    "mod": ("modulo",),
    "lt": ("less",),
    "le": ("less_equal",),
    "gt": ("greater",),
    "ge": ("greater_equal",),
    "float": ("double", "constant", "float64"),
} | {name: (f"{name}f",) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")}
SYNONYMS = _WRITTEN | {synonym: name for name, synonyms in _FROM_CODE.items() for synonym in synonyms}

# Only what is written by hand is run together, as in xsin(πy).
JOINABLE = [name for name in (*SYMBOLS, *ARGUMENT_COUNTS, *_WRITTEN, "log") if name not in KEYWORDS]
_JOINED = re.compile("|".join(sorted(JOINABLE, key=len, reverse=True)))

_OF_EQUATIONS = (
    *(name.replace("_", "") for name in UNKNOWNS),
    *("t", "f", "nx", "ny", "lap", "det", "grad", "d2u", "lambdamin", "lambdamax", "sup", "inf", "in"),
)

_DISPUTED = {
    "sinc": "write sin(x)/x or sin(pi x)/(pi x)",
    "lg": "write log10 or log2",
    "rsqrt": "write 1/sqrt(x) or r sqrt(x)",
    "remainder": "write mod, which has the sign of the divisor, or rem",
    "round": "write floor(x + 1/2)",
}


def is_name(word: str) -> bool:
    return SYNONYMS.get(word, word) in (*SYMBOLS, *FUNCTIONS, *KEYWORDS)


def joined_names(word: str) -> list[str]:
    """The built-in names that are run together in a word, as they were typed."""
    parts = [word[slice(*part.span())] for part in _JOINED.finditer(word.lower())]
    return [word] if is_name(word.lower()) or "".join(parts) != word else parts


def check_new_name(name: str, plain: str, role: str) -> None:
    """Refuse a name for a parameter or a control that is ill-formed or taken. `plain` is its ASCII form."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", plain) or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"{quoted(name, 30)} cannot name a {role}; use up to {MAX_NAME_LENGTH} Latin or Greek letters "
            "and digits, as in eps or k2"
        )
    if plain not in ("E", "R", "T", "F") and (
        (is_name(plain.lower()) and plain not in CONTROLS)
        or plain.lower() in _OF_EQUATIONS
        or plain == "Delta"
    ):
        in_any_case = "" if plain.islower() else ", in either letter case"
        raise InputError(f"{name} is a built-in name{in_any_case}; give the {role} another, such as {name}0")


def split_word(word: str, position: int, following: str, declared: Sequence[str]) -> list[tuple[int, str]]:
    """The names in a word, such as xy, πx or xsin, with their offsets. `following` is the text after it."""
    is_called = following.lstrip().startswith(("(", "[", "{"))
    parts = [(part.start(), part.group()) for part in _JOINED.finditer(word)]
    is_joined = "".join(name for _, name in parts) == word
    if is_name(word) and (is_called or not is_joined):
        return [(0, word)]
    has_argument = is_called or bool(re.match(r" +(?!(?:if|else|and|or)\b)\w", following))
    if word in _DISPUTED and has_argument:
        raise InputError(f"{word!r} at position {position} has several meanings; {_DISPUTED[word]}")
    if is_joined:
        # sine(x) and re(x) are mistaken names, not sin(e)·x and r·e·x.
        has_function = any(SYNONYMS.get(name, name) in FUNCTIONS for _, name in parts[:-1])
        ends_in_e = parts[-1][1] == "e" and len(parts) > 1
        is_mistaken = (
            (has_function or ends_in_e) if is_called else ends_in_e and (has_function or word == "re")
        )
        if not (has_argument and is_mistaken):
            return parts
    advice = _advice(word, has_argument, declared)
    raise InputError(f"unknown name {quoted(word, 30)} at position {position}; {advice}")


def _advice(word: str, has_argument: bool, declared: Sequence[str]) -> str:
    remedy = "needs its value written out, or declared in parameters"
    if "u" in declared and re.fullmatch(r"(lambda|λ)u?", word):
        return "give its value in parameters or, for an eigenvalue problem, write lambda = ? there"
    if word == "t":
        return "time exists only in a case whose equation holds u_t, and not in its domain or its jumps"
    if "u" in declared and word.startswith("u_"):
        return "the derivatives are u_x, u_y, u_xx, u_xy, u_yy, u_t and, on the boundary, u_n"
    if "u" in declared and re.fullmatch(r"[^\W\d_]+_[xyt]{1,2}", word):
        return "only the one unknown and a parameter that is a formula have derivatives"
    if word.endswith("_") or re.search(r"_\w$", word):
        return f"only x_1, x_2 and log_2(x) take a subscript, and a constant {remedy}"
    candidates = [name for name in JOINABLE if (SYNONYMS.get(name, name) in FUNCTIONS) == has_argument]
    candidates += declared
    swapped = [name for name in candidates if sorted(name) == sorted(word)]
    close = swapped or get_close_matches(word[:100], candidates, n=1, cutoff=0.7 if has_argument else 0.85)
    guess = f"did you mean '{close[0]}'? The" if close else "the"
    if has_argument:
        return f"{guess} functions include sin, exp, ln, sqrt, abs and max, and a constant {remedy}"
    return f"{guess} variables are x, y, r and theta, and any other quantity {remedy}"
