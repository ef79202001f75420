"""Rewrite the many spellings of derivatives and optima, such as ∂²u/∂x∂y or \\sup_{a \\in [0, 1]}, in one."""

import re
from dataclasses import replace

from hrcore.exceptions import InputError, quoted
from hrcore.formula.declared import NAME, plain_name
from hrcore.formula.names import check_new_name
from hrcore.formula.source import STAND_INS, Replacement, Source
from hrcore.formula.tree import SHORTHANDS

_START = r"(?<![^\W\d])(?<!\\)"  # of a word; a number may stand before it
_OPEN, _CLOSE = r"(?:\\left ?)?[(\[{] ?", r" ?(?:\\right ?)?[)\]}]"
_SQUARED = r" ?\^ ?(?:2|\(2\)|\{ ?2 ?\})"
_TWO = rf"(?:{_SQUARED}|2)"
_D = r"(?:∂|\\partial|d)"
_BY = rf"{_D} ?(?:[xytn]|\\nu|ν)(?:{_TWO}| ?\^ ?[({{]?\d[)}}]?)? ?"


def _of(argument: str) -> str:
    """An operator's argument, with or without brackets."""
    return rf" ?(?:{_OPEN}{argument}{_CLOSE}|{argument})"


_U = _of(r"u(?![^\W\d]|_)")
_GRADIENT = rf"(?:∇|\\nabla|grad(?:ient)?|(?-i:D)){_U}"
_HESSIAN = rf"(?:(?:D{_TWO}|hess(?:ian)?){_U})"
_MATRIX = _of(rf"(?:{_HESSIAN}|(?:∇|\\nabla){_SQUARED}{_U})")
_LAMBDA = rf"(?:\\lambda|λ|{_START}lambda) ?_? ?"
_SIZE = r"(?:\\(?:left|right|bigg?[lr]?) ?)?"
_BARS = (rf"{_SIZE}\|\|", rf"{_SIZE}(?:\\?\||‖|\\[lr]?vert)")
_DOT = r" ?(?:\*|\.|\\cdot) ?"


def _shorthand(name: str) -> str:
    return f" {STAND_INS[SHORTHANDS.index(name)]} "


def _derivative(match: re.Match[str]) -> str:
    """u with a subscript for each variable in the match, as in ∂x²∂y or ∂_{xy}."""
    below = re.sub(r"\\partial", "∂", match["by"].lower()).replace("\\nu", "n").replace("ν", "n")
    powers = re.findall(r"([xytn])[ }]*(?:\^ ?[({]? ?)?(\d)?", below)
    letters = "".join(letter * int(power or 1) for letter, power in powers)
    # In ∂²_x u and ∂_x² u the order stands on the ∂.
    is_second = match.groupdict().get("order") and len(letters) == 1
    return f" u_{letters * 2 if is_second else letters} "


_DECORATIONS: dict[str, Replacement] = {
    r"(?<!\\)\\[,;:! ]|\\(?:no)?limits|&(?= ?=)": " ",
    r"\\(?:mathrm|mathbf|operatorname|text) ?\{ ?(d|n|lap|det|tr|grad|div|sup|inf|min|max) ?\}": (
        lambda match: f" {match[1]} "
    ),
    " +": " ",
}
_DERIVATIVES: dict[str, Replacement] = {
    r"(?<![a-z])u(\^(?:\d|\{\d\}))(_(?:[xyt]|\{[xyt]+\}))": lambda match: f"u{match[2]}{match[1]}",
    rf"{_GRADIENT}{_DOT}{_GRADIENT}": _shorthand("|grad u|") + "^2 ",
    rf"(?<![a-z])([uf](?:_\w+|_\{{\w+\}})?) ?{_OPEN}(?:t, ?)?x, ?y(?:, ?t)?{_CLOSE}": lambda match: (
        f"{match[1]} "
    ),
    rf"\\[dt]?frac ?\{{ ?{_D}(?P<order>{_TWO})? ?u ?\}} ?\{{ ?(?P<by>(?:{_BY}){{1,4}})\}}": _derivative,
    rf"(?:∂|\\partial|{_START}d)(?P<order>{_TWO})? ?u ?/ ?"
    rf"(?P<open>\()?(?P<by>(?:{_BY}){{1,4}})(?(open)\))": _derivative,
    rf"(?P<by>(?:(?:∂|\\partial)(?P<order>{_SQUARED})? ?_? ?"
    rf"\{{? ?(?:[xytn][xytn ]{{0,6}}+|\\nu|ν)\}}?(?:{_SQUARED})? ?){{1,4}}){_U}": _derivative,
    r"(?<![a-z])u ?_ ?\{ ?,?(?P<by>[xytn ,]+)\}": _derivative,
    r"(?<![a-z])u ?_ ?(?:\\nu|ν|\{\\nu\})": " u_n ",
    rf"{_GRADIENT}{_DOT}n\b|{_START}n{_DOT}{_GRADIENT}": " u_n ",
    rf"(?:{_START}lap(?:lace|lacian)?|(?-i:\\?Delta|Δ)|∆|\\triangle|(?:∇|\\nabla){_SQUARED}){_U}"
    rf"|{_START}tr(?:ace)?{_of(_HESSIAN)}|{_START}div{_of(_GRADIENT)}": _shorthand("lap(u)"),
    **{rf"{bar}{_of(_GRADIENT)} ?{bar}": _shorthand("|grad u|") for bar in _BARS},
    rf"{_START}(?:abs|norm) ?{_OPEN}{_GRADIENT}{_CLOSE}": _shorthand("|grad u|"),
}
# These come first, since ∇²u is a matrix in them and the Laplacian elsewhere.
_OF_THE_HESSIAN: dict[str, Replacement] = {
    rf"(?:\\|{_START})det{_MATRIX}": _shorthand("det(D2u)"),
    rf"{_LAMBDA}(?:\\?min|\{{ ?\\?min ?\}}){_MATRIX}": _shorthand("lambda_min(D2u)"),
    rf"{_LAMBDA}(?:\\?max|\{{ ?\\?max ?\}}){_MATRIX}": _shorthand("lambda_max(D2u)"),
}
_OPTIMA: dict[str, Replacement] = {
    r"\\in\b|\bin\b|∈": " ∈ ",
    r"\.{2,3}|…|\\l?dots": " ‥ ",
    rf"(?:\\|{_START})(?:sup(?![a-z])|max(?= ?_ ?\{{| ?{_OPEN}{NAME} +∈))": " ⋁",
    rf"(?:\\|{_START})(?:inf(?![a-z])|min(?= ?_ ?\{{| ?{_OPEN}{NAME} +∈))": " ⋀",
    r"(?<=[⋁⋀]) ?_": "_ ",
    r"(∈(?:[^;⋁⋀{}]|\{[^;{}]*\})*+);(?= ?\S)": lambda match: f"{match[1]}, ",
}
_LEFT_OVER = {
    rf"{_START}div\b|(?:∇|\\nabla){_DOT}": (
        "asks for a divergence; multiply it out, as in a u_xx + a_x u_x with the derivative of a written out"
    ),
    rf"∇|\\nabla|{_START}grad(?:ient)?\b|{_START}(?-i:D)u\b": "is a vector; write u_x and u_y, or |grad u|",
    rf"{_START}(?:{_HESSIAN}|\\?det\b|lambda_m(?:in|ax)\b)": (
        "is not understood; write det(D2u), lambda_min(D2u), lambda_max(D2u), or u_xx, u_xy and u_yy"
    ),
    rf"∂|\\partial|{_START}lap\b|(?-i:\\Delta|Δ)|∆": "applies only to u itself; write it out",
    rf"{_START}[uf] ?\( ?(?:[a-z]|[\d.]+ ?,[^()]*) ?\)": (
        "may be a function's value or a product; write plain u or f, or put in *"
    ),
}


def plain_notation(source: Source) -> Source:
    """The text with subscripts for derivatives, stand-ins for shorthands, and one sign for each optimum."""
    ordered = _DECORATIONS | _OF_THE_HESSIAN | _DERIVATIVES | _OPTIMA
    source = replace(source, names=SHORTHANDS).rewritten(
        {f"(?i){rule}": new for rule, new in ordered.items()}
    )
    source.refuse({f"(?i){pattern}": fault for pattern, fault in _LEFT_OVER.items()})
    return source


def controls_in(source: Source, parameters: tuple[str, ...]) -> list[str]:
    """The names that stand before ∈. Within its own sup, a control may be called r, theta or t."""
    controls = {}
    for match in re.finditer(rf"({NAME}) *∈", source.text):
        name = re.sub(r"[\\{} ]", "", match[1])
        plain = plain_name(name)
        if name in STAND_INS:
            raise source.refusal(match, "cannot name a control; use a letter, as in a in 0 .. 1")
        if plain in map(plain_name, parameters):
            raise InputError(f"{quoted(name)} is both a parameter and a control; rename one of them")
        if plain in ("r", "theta", "t", "alpha", "beta"):
            name = plain
        else:
            check_new_name(name, plain, "control")
        controls[plain] = name
    return list(controls.values())
