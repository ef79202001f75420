"""Rewrite formulas pasted from LaTeX, MATLAB, Python, FEniCS, C or Mathematica in the parser's own grammar.

Each table maps patterns to their replacements, or to the reason for a refusal, and is applied in order.
"""

import re
from dataclasses import dataclass, field, replace

from hrcore.formula.characters import plain_characters
from hrcore.formula.coordinates import plain_coordinates
from hrcore.formula.declared import capital_notices, with_stand_ins
from hrcore.formula.names import is_name
from hrcore.formula.notation import OPTIMA, controls_in, with_operators, with_subscripts, with_unknown
from hrcore.formula.renaming import unknown_in, with_u_for
from hrcore.formula.source import STAND_INS, Replacement, Source
from hrcore.formula.tokens import SIGNS
from hrcore.formula.tree import DATA, UNKNOWNS, Parameters

_OPERAND = r" ?(?:[\w(\[√\\]|\|[\w(])"
_EQUALS = r"(?<![<>=!~])=(?!=)"
_STEP_OR_PRODUCT = "may be a step function or a product; write heaviside(x), or theta*(x)"

_NOT_READ = {
    f"[{STAND_INS[0]}-{STAND_INS[-1]}{''.join(SIGNS.values())}]": "has no meaning here; use Latin letters",
    r"(?:∇|\\nabla) ?(?:×|\\times)|(?:×|\\times) ?(?:∇|\\nabla)(?! ?(?:[²^·⋅]|\\cdot))": (
        "is a curl or a cross product; write it out in u_x and u_y"
    ),
}
# These come before the text is put in lower case. Mathematica's Sqrt[3] x is a plain product.
_AMBIGUOUS_AS_TYPED = {
    r"^ ?=(?!=)": "starts a spreadsheet's formula; remove it, and mind that -x^2 is -(x^2) and log is ln",
    "[\u0400-\u052f]": "is a Cyrillic letter, even if it looks like a Latin one; type it again in Latin",
    rf"(?<!\\)(?:sqrt|√) ?\[ ?\d+ ?\](?={_OPERAND})": (
        "may be the index of a root or a factor; write root(x, 3), or sqrt(3)*x"
    ),
    rf"log ?\[ ?\d+ ?\](?={_OPERAND}| ?\{{)": "may be a base or a factor; write log_2(x), or log(2)*x",
    r"\\[tT]heta ?(?:\\left)?\((?![^()]*\\theta)": _STEP_OR_PRODUCT,
}
_MATHEMATICA: dict[str, Replacement] = {r"\bLog(?=\[(?:[^\[\],]|\[[^\[\]]*\])*,)": "logbase"}

_COMMENTS: dict[str, Replacement] = {
    r"(?<=\s)#.*|/\*.*?\*/|(?<=;)[ \t]*+(?:%|//).*": " ",
    r"(?:\.\.\.|(?<!\\)\\)[ \t]*\r?\n": " ",  # a line that is continued
    r"\s+": " ",
}

_COMMANDS = (
    dict.fromkeys(("left", "right", "big", "bigl", "bigr", "bigg", "biggl", "biggr"), "")
    | dict.fromkeys(("quad", "qquad", "displaystyle", "textstyle", "mathop", "rm"), " ")
    | dict.fromkeys(("frac", "dfrac", "tfrac", "cfrac"), r"\frac ")
    | dict.fromkeys(("cdot", "times", "ast"), "*")
    | dict.fromkeys(("le", "leq", "leqslant"), "<=")
    | dict.fromkeys(("ge", "geq", "geqslant"), ">=")
    | {"ne": "!=", "neq": "!=", "lt": "<", "gt": ">", "div": "/", "bmod": " mod ", "coloneqq": "="}
    | {"land": "∧", "wedge": "∧", "lor": "∨", "vee": "∨", "neg": "¬", "lnot": "¬"}
    | {"lfloor": " floor(", "lceil": " ceil(", "rfloor": ")", "rceil": ")", "vert": "|", "mid": "|"}
    | {"lbrace": "{", "rbrace": "}", "lbrack": "[", "rbrack": "]", "sqrt": "√", "vartheta": " theta "}
)
_FONT = r"\\(?:mathrm|mathit|operatorname|text|textrm|mbox)"


def _command(match: re.Match[str]) -> str:
    return _COMMANDS.get(match[1], f" {match[1]} " if is_name(match[1]) else match[0])


_LATEX: dict[str, Replacement] = {
    r"\\\\(?:\[[\d.]+[a-z]{2}\])?": "⏎",  # set apart, so that its second half starts no command
    r"\\[,;:! ]|~(?!=)|\\label\{[^{}]*\}|\\(?:begin|end)\{(?:equation|displaymath)\*?\}": " ",
    rf"{_FONT} ?\{{ ?([^\W\d_][a-z0-9]*)[ ,.]*\}}": lambda match: f" {match[1]} ",
    r"\\mathop ?\{ *([a-z][a-z0-9]*) *\}": lambda match: f" {match[1]} ",
    r"\\left ?\\\{ ?\\begin\{array\}\{\w+\}": r"\begin{cases}",
    r"\\end\{array\} ?\\right ?\.": r"\end{cases}",
    # Brackets inside the bars keep the sides that LaTeX gave them.
    r"(?:\\(?:left|bigg?l) ?)(?:\||\\l?vert)|\\lvert": "|(",
    r"(?:\\(?:right|bigg?r) ?)(?:\||\\r?vert)|\\rvert": ")|",
    r"\\sqrt ?(?=\[)": "√_ ",
    r"\\([a-z]+)": _command,
    r"\\([{}])": lambda match: match[1],
    r"\\frac +(\w) *(\d)": lambda match: rf"\frac{{{match[1]}}}{{{match[2]}}}",
    r" +": " ",
    r"^ ?(?:\$\$?|\\[(\[])|(?:\$\$?|\\[)\]])[.,]? ?$": "",
    r"[.,] ?$": "",  # the punctuation of the sentence around it
    r"⏎ ?$": "",
}
# Rows become `value if condition else …`.
_CASES: dict[str, Replacement] = {
    rf"{_EQUALS}(?=(?:(?!\\begin).)*\\end\{{d?cases)": "==",
    r"[.,;]? ?(?:⏎ ?)?\\end\{d?cases\}": ")",
    r"\\begin\{d?cases\}": "(",
    r"[,;]? ?& ?(?:otherwise|else|elsewhere)\b": " ",
    r"[,;]? ?& ?(?:(?:if|for|when)\b)?": " if ",
    r"[,;]? ?⏎": " else ",
}

_VARIABLES = r" ?(?:[^\W\d][\w{}]*+[ ,]*+)++"
_EQUATION = re.compile(r"(?:[xyrθ]|theta)+(?:_?\{?\d\}?)?|u_?\{?[xyt]+\}?")


def _left_side(match: re.Match[str]) -> str:
    """A name for the formula is dropped. In y = x² or u_xx = 1 it is an equation, and stays to be refused."""
    name = match["name"].replace(" ", "")
    return match[0] if _EQUATION.fullmatch(name) or (is_name(name) and match["variables"]) else ""


_CLOSING: dict[str, Replacement] = {r"[; ]+$": ""}
_WRAPPERS: dict[str, Replacement] = {
    r"^ ?(?:(?:const|double|float|real|auto|func) )*"
    r"(?P<name>(?:\\?[a-z][a-z0-9]*+|[α-ω])(?:_ ?(?:\{[\w ,]*\}|\w+))*+) ?"
    rf"(?P<variables>[(\[]{_VARIABLES}[)\]])? ?:?=(?!=)": _left_side,
    rf"^ ?(?:lambda {_VARIABLES}:|@ ?\({_VARIABLES}\)|(?:def \w+\({_VARIABLES}\) ?: ?)?return\b)": "",
    r"""^ ?(?:\w+\.)?expression ?\((?= ?["'])|(?<=["']) ?(?:, ?degree ?= ?\d+ ?)?\)$""": "",
}

_MODULES = (
    "np|numpy|math|ufl|sp|sym|sympy|scipy|special|jnp|jax|torch|tf|mp|mpmath|dolfin|df|fenics|fe|firedrake|fd"
    "|std|numbers"
)
_C_CONSTANTS = {
    "pi": "pi",
    "e": "e",
    "pi_2": "(pi/2)",
    "pi_4": "(pi/4)",
    "1_pi": "(1/pi)",
    "2_pi": "(2/pi)",
} | {
    "eps": "(1e-14)",  # a little above FEniCS's, which is itself lost in rounding
    "sqrt2": "sqrt(2)",
    "sqrt1_2": "sqrt(1/2)",
    "ln2": "ln(2)",
    "ln10": "ln(10)",
}
_CODE: dict[str, Replacement] = {
    rf"(?<![a-z_])(?:(?:{_MODULES})(?:\.|::))+(?=[a-z])": " ",
    r"\b(?:m|dolfin)_(\w+)": lambda match: _C_CONSTANTS.get(match[1], match[0]),
    r"\bpi\(\)": "pi",
    r"(?<![\w.])(\d+\.\d*|\.\d+|1|\d+(?=d0))d([-+]?\d+)": lambda match: (
        f"{match[1]}e{match[2]}"
    ),  # Fortran's 1.0d-3
    r"(?<![\w.])((?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?)f\b": lambda match: match[1],  # C's 1.0f
    r"\.(?=[*/])": "",
    r"x ?(\^ ?(?:\d|\{[^{}]*\})) ?(_ ?(?:\d|\{\d\}))": lambda match: f"x{match[2]}{match[1]}",
    r", ?true ?\)": ")",  # the last row of SymPy's Piecewise
    r"~=|<>": "!=",
    r", ?(?:atol|abs_tol) ?=(?!=)": ", 1e-5, ",
    r"\bon_boundary ?(?:and\b|&&)|(?:\band|&&) ?on_boundary\b": " ",
    r"_ ?\+|[_^] ?(?:\{ ?\+ ?\}|\(\+\))": " _ + ",  # the positive part
    r"atan_\{?2\}?": "atan2",
    r"(?<!\\)\bfrac(?= ?\{)": r"\frac",
    r"(?:sqrt|√) ?(?=\[[^\[\]]*\] ?\{)": "√_ ",
    r"log ?_|log(?=\d+ ?[(\[{])|log(?=e[ (\[{]+[\w(])": "log _ ",
}
_AMBIGUOUS = {
    r"\\\||‖|\\[lr]vert": "is a norm; write r for the length of (x, y), or |x| for an absolute value",
    "⏎": "stands for a doubled backslash, which ends a row of cases; write each command with one",
    r"//": "may be a comment or a whole division; remove it, or write floor(x/2)",
    r"(?<![\w.^_])(?<![\^_] )\d+ ?\\frac ?\{\d+\}\{\d+\}": ("may be a mixed number; put + or * in it"),
    r"(?<![\w.^])(?:[\d.]++ e[-+]\d|1(?:\.0*)?e(?:\^?[({]|\^)[-+]?\d+(?![\w.*/^]| [a-z]))": (
        "may be a power of ten or hold Euler's e; write 1e-3, or put * before the e"
    ),
    r"(?:theta|θ) ?\( ?-?[xy](?: ?- ?[\d.]+)? ?\)": _STEP_OR_PRODUCT,
}


@dataclass(frozen=True)
class Language:
    """What a text is meant to be, and the names that it may use beside the built-in ones."""

    kind: str = "value"  # or "condition", or "relation", which may hold u, its derivatives and one =
    parameters: Parameters = field(default_factory=dict)
    timed: bool = False
    has_vectors: bool = False  # whether the whole may be a vector, as a parameter may
    unknown: str = "u"  # its name
    on_boundary: bool = False  # where there is a normal
    on_interval: bool = False


def unknown_of(text: str, parameters: Parameters) -> str:
    """The name of an equation's unknown: u, or else the undeclared name that it differentiates."""
    return unknown_in(with_operators(_plain(text), parameters), parameters)


def _plain(text: str) -> Source:
    source = Source.typed(text)
    source.refuse(_NOT_READ)
    return _unquoted(plain_characters(source).rewritten(_COMMENTS))


def translate(text: str, language: Language) -> Source:
    source = _plain(text)
    is_latex = re.search(r"[\\$]", source.text)
    source = _with_declared_names(source, language)
    source.refuse(_AMBIGUOUS_AS_TYPED)
    _refuse_capital(source, "r")
    source = source.noting(*capital_notices(source.text))
    source = source.rewritten(_MATHEMATICA | {r"[A-ZΑ-Ω]": lambda match: match[0].lower()})
    source = _unquoted(source)
    if is_latex:
        source = source.rewritten(_LATEX)
    source = _unquoted(source.rewritten(_CLOSING | (_WRAPPERS if language.kind == "value" else {})))
    if "cases}" in source.text:
        source = source.rewritten(_CASES)
    source = source.rewritten(_CODE)
    source.refuse(_AMBIGUOUS)
    if language.kind == "value":
        source.refuse({_EQUALS: "makes it an equation; give only the right-hand side, or compare with =="})
    return plain_coordinates(source.rewritten({_EQUALS: "=="} if language.kind == "condition" else {}))


def _with_declared_names(source: Source, language: Language) -> Source:
    names, parameters = ["t"] * language.timed, language.parameters
    if language.kind == "relation":
        _refuse_open_bracket(source)
    source = with_operators(source, parameters)
    source = with_subscripts(with_u_for(source, language.unknown, parameters), parameters)
    if language.kind == "relation":
        source = with_unknown(source, parameters, language.on_boundary, language.on_interval).rewritten(
            OPTIMA
        )
        names = [*UNKNOWNS, *DATA, *controls_in(source, parameters)]
    if "t" in names and "T" not in parameters:
        _refuse_capital(source, "t")
    return with_stand_ins(source, [*names, *parameters])


def _refuse_open_bracket(source: Source) -> None:
    """This comes first, since a missing bracket would be blamed on what follows it."""
    unclosed: list[re.Match[str]] = []
    for match in re.finditer("[()]", source.text):
        unclosed = [*unclosed, match] if match[0] == "(" else unclosed[:-1]
    if unclosed:
        raise source.refusal(unclosed[-1], "lacks its closing bracket; close it with ')'")


def _refuse_capital(source: Source, letter: str) -> None:
    """Letter case does not matter, but whoever writes R beside r, or T beside t, means two things."""
    alone = r"(?<![^\W\d]){}(?![^\W\d])"
    if re.search(alone.format(letter), source.text):
        fault = f"would be the same as {letter}; declare it in parameters, or write {letter} for both"
        source.refuse({alone.format(letter.upper()): fault})


def _unquoted(source: Source) -> Source:
    match = re.fullmatch(r""" ?r?(["'`])([^"'`]*)\1 ?""", source.text)
    return (
        replace(source, text=match[2], positions=source.positions[slice(*match.span(2))]) if match else source
    )
