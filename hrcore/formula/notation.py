"""One sign for each of the many spellings of an operator, such as ∂²/∂x∂y, \\nabla\\cdot or \\sup.

What an operator applies to is the grammar's affair.
"""

import re
from collections.abc import Callable, Collection

from hrcore.exceptions import InputError, quoted
from hrcore.formula.declared import NAME, plain_name
from hrcore.formula.names import check_new_name
from hrcore.formula.source import STAND_INS, Replacement, Source
from hrcore.formula.tokens import SIGNS
from hrcore.formula.tree import NORMAL, Node, Parameters

START, END = r"(?<![^\W\d])(?<!\\)", r"(?![^\W\d])"  # of a word; a number may stand before it
OPEN, CLOSE = r"(?:\\left ?)?[(\[{] ?", r" ?(?:\\right ?)?[)\]}]"
_SQUARED = r" ?\^ ?(?:2|\(2\)|\{ ?2 ?\})"
_ORDER = r"(?: ?\^ ?(?:\d|\(\d\)|\{ ?\d ?\})|2)"
_D = r"(?:∂|\\partial|d)"
_DIRECTION = r"(?:[xytn]|\\nu|ν)"
_BY = rf"(?:{_D} ?{_DIRECTION}{_ORDER}? ?){{1,4}}(?![a-z])"
_NABLA = r"(?:∇|\\nabla)"
_DOT = r" ?(?:\*|\.|\\cdot) ?"
_SIZE = r"(?:\\(?:left|right|bigg?[lr]?) ?)?"
_LAMBDA = rf"(?:\\lambda|λ|{START}lambda) ?_? ?"
_GRAD, _HESS = SIGNS["grad"], SIGNS["hess"]
_OF_MATRICES = "".join(SIGNS[name] for name in ("det", "tr", "lambda_min", "lambda_max"))
_OF_SPACE = "".join(SIGNS[name] for name in ("d/dx", "d/dy", "_x", "_y", "grad", "div", "lap", "hess"))
_U = r"u(?![^\W\d]|_)"


def _nested(opening: str, closing: str, depth: int = 8) -> str:
    """A pattern for a pair of brackets and all that is between them."""
    inner = rf"|{_nested(opening, closing, depth - 1)}" if depth else ""
    return rf"{opening}(?:[^{opening}{closing}]{inner})*+{closing}"


ROUND, CURLY = _nested(r"\(", r"\)"), _nested(r"\{", r"\}")
_OPERAND = rf"(?:(?:{NAME})? ?(?:\\left)?{ROUND}|{NAME})(?: ?\^ ?(?:[\w.]+|{ROUND}|{CURLY}))?"
# Leibniz's fractions. Each has a `top`, what is differentiated (if it is above the line) and a `bottom`.
_FRACTIONS = (
    rf"(?i)(?P<top>\\[dt]?frac ?\{{ ?{_D}(?P<order>{_ORDER})? ?)(?P<of>(?:[^{{}}]|{CURLY})*+)"
    rf"(?P<bottom>\}} ?\{{ ?(?P<by>{_BY})\}})",
    rf"(?i)(?P<top>(?:∂|\\partial|{START}d)(?P<order>{_ORDER})? ?)(?P<of>{_OPERAND}|)"
    rf"(?P<bottom> ?/ ?(?P<open>\()?(?P<by>{_BY})(?(open)\)))",
)

_DECORATIONS: dict[str, Replacement] = {
    r"(?<!\\)\\[,;:! ]|\\(?:no)?limits|&(?= ?=)": " ",
    r"(?i)\\(?:mathrm|operatorname|text) ?\{ ?(d|n|lap|det|tr|grad|div|sup|inf|min|max) ?\}": (
        lambda match: f" {match[1]} "
    ),
}
_ARROWED = r"\\(?:mathbf|boldsymbol|bm|vec|hat) ?(?:\{ ?(\\?\w+) ?\}|(\\[a-z]+|(?<= )\w))"
_OTHER_DERIVATIVES = {
    r"D ?\w+ ?/ ?Dt|\\frac\{D ?\w+\}\{Dt\}": "is a material derivative; write u_t + b·grad u",
    rf"(?:Δ|∆|\\Delta){_SQUARED}|{_NABLA} ?\^ ?[({{]?4": "is of fourth order, and the method is of second",
    r"(?:(?:/|\}\{) ?(?:∂|\\partial) ?|(?:∂|\\partial)_\{?|\bd(?:\^?2)?u?/d)(?:r\b|θ|\\?theta)": (
        "is a polar derivative; write the equation in x and y, or on an interval with x for r"
    ),
}
_OURS = "write u_x, u_xx, lap(u) or d/dx(k u_x), and the equation as left = right"
_FOREIGN = (
    rf"(?i){START}(?:d(?:[xyt]{{1,2}}|\d?_d[xyt]\d?)(?= ?[(\[])|(?:diff|derivative|del2|ddt)(?= ?[(\[]))"
    rf"|\.(?:diff|dx)(?= ?\()|(?-i:{START}D(?=\[)|{START}Eq(?=\()|{START}(?:Laplacian|Grad|Div)(?=\[))"
    rf"|{START}(?:laplacian|gradient|divergence)(?= ?\((?:[^(),\[]|{ROUND})*+,)"
)


def _signs(match: re.Match[str], form: str) -> str:
    """A sign for each direction in the match, as in ∂x²∂y or ∂_{xy}."""
    below = re.sub(r"\\partial", "∂", match["by"].lower()).replace("\\nu", "n").replace("ν", "n")
    powers = re.findall(r"([xytn])[ }]*(?:\^ ?[({]? ?)?(\d)?", below)
    letters = "".join(letter * int(power or 1) for letter, power in powers)
    # In ∂²_x u the order stands on the ∂.
    if len(letters) == 1:
        letters *= int(re.sub(r"\D", "", match.groupdict().get("order") or "1"))
    return f" {' '.join(SIGNS[form + letter] for letter in letters[:3])} "


def with_operators(source: Source, parameters: Parameters) -> Source:
    """The text with a sign for each operator that stands before its operand. A declared name stays."""
    declared = set(map(plain_name, parameters))

    def is_declared(match: re.Match[str]) -> bool:
        """Whether the word at the match is declared, or else the match is."""
        word = re.compile(NAME).match(match.string, match.start())
        return not declared.isdisjoint(map(plain_name, (word[0] if word else "", match[0])))

    def sign(name: str) -> Callable[[re.Match[str]], str]:
        return lambda match: match[0] if is_declared(match) else f" {SIGNS[name]} "

    def partials(match: re.Match[str]) -> str:
        return match[0] if is_declared(match) else _signs(match, "d/d")

    def without_arrow(match: re.Match[str]) -> str:
        """A bold x is the whole point, and stays to be refused."""
        name = match[1] or match[2]
        return f" {name} " if plain_name(name) in (*declared, "n", "nu", "nabla") else match[0]

    source = source.rewritten(_DECORATIONS | {_ARROWED: without_arrow, " {2,}": " "})
    source.refuse(_OTHER_DERIVATIVES)
    if re.search(r"(?:∂|\\partial|_ ?\{) ?_?\{? ?x_\{?[12]", source.text) and declared.isdisjoint(
        ("x1", "x2")
    ):
        source = source.rewritten(
            {r"x_(?:([12])|\{([12])\})": lambda match: "xy"[int(match[1] or match[2]) - 1]}
        )
    source = _without_fractions(source, declared)
    for match in re.finditer(_FOREIGN, source.text):
        if not is_declared(match):
            raise source.refusal(match, f"is another program's notation; {_OURS}")
    capital_d = "" if "D" in declared else rf"|(?-i:{START}D{_ORDER}(?<![013-9])(?= ?[^\W\d]| ?[(\\]))"
    rules: dict[str, Replacement] = {
        rf"(?:\\|{START})det(?=\b|D|∇|hess)": sign("det"),
        rf"{START}tr(?:ace)?(?= ?(?:{OPEN}[^=]*)?(?:D{_ORDER}|hess|{_NABLA}{_SQUARED}))": sign("tr"),
        rf"{_LAMBDA}(?:\\?min|\{{ ?\\?min ?\}})": sign("lambda_min"),
        rf"{_LAMBDA}(?:\\?max|\{{ ?\\?max ?\}})": sign("lambda_max"),
        # ∇² is a matrix after these, and the Laplacian elsewhere.
        rf"([{_OF_MATRICES}] +(?:{OPEN})?)(?:D(?:{_SQUARED}|2)|{_NABLA}{_SQUARED})": (
            lambda match: f"{match[1]} {_HESS} "
        ),
        rf"{START}hess(?:ian)?{END}{capital_d}": sign("hess"),
        rf"{START}lap(?:lacian|lace)?(?:{END}|(?={_U}))|(?-i:(?:\\|{START})Delta|Δ)|∆|\\triangle"
        rf"|{_NABLA}{_SQUARED}": sign("lap"),
        rf"{START}div(?:ergence)?(?:{END}|(?=grad))|{_NABLA}{_DOT}": sign("div"),
        rf"{START}grad(?:ient)?(?:{END}|(?={_U}))|{_NABLA}": sign("grad"),
        rf"{START}norm(?= ?{OPEN}.*(?:{_GRAD}|Du))": sign("norm"),
        rf"{START}(?:dot|inner)(?= ?\()": sign("dot"),
        rf"(?P<by>(?:∂|\\partial|{START}d(?=_|{_SQUARED}_))(?P<order>{_SQUARED})? ?_? ?"
        rf"(?:\{{ ?(?:{_DIRECTION} ?){{1,4}}\}}|[xytn]{{1,4}}+|{_DIRECTION})(?:{_SQUARED})?)": partials,
        r"\\dot(?![a-z]) ?(?:\{ ?(\\?\w+) ?\}|(\\[a-z]+|\w))|(\w)\u0307": (
            lambda match: f"({SIGNS['d/dt']} {match[1] or match[2] or match[3]})"
        ),
        r"\\langle|⟨": f" {SIGNS['dot']} (",
        r"\\rangle|⟩": ")",
        " +": " ",
        rf"{_DOT}{_GRAD}{CLOSE}": f") * {_GRAD} ",  # (b·∇)u
        rf"(?<![\d.])\.(?= ?{_GRAD})": "*",
    }
    source = source.rewritten({f"(?i){pattern}": new for pattern, new in rules.items()})
    source.refuse({r"∂|\\partial": "starts no derivative that can be read; write ∂u/∂x, ∂_x(k u_x) or u_x"})
    return source


def _without_fractions(source: Source, declared: Collection[str]) -> Source:
    """∂(k u)/∂x becomes (∂_x (k u)), and ∂/∂x becomes ∂_x."""

    def is_derivative(match: re.Match[str]) -> bool:
        """If dx is declared, dy/dx is a quotient."""
        below = re.match(r"d[xytn]", match["by"])
        return not (below and below[0] in declared) or match["of"].strip() == "u"

    for pattern in _FRACTIONS:
        while match := next(filter(is_derivative, re.finditer(pattern, source.text)), None):
            signs = _signs(match, "d/d")
            top, bottom = (f"({signs}(", "))") if match["of"].strip() else (signs, " ")
            source = source.spliced([(*match.span("top"), top), (*match.span("bottom"), bottom)])
    return source


def with_subscripts(source: Source, parameters: Parameters) -> Source:
    """The text with a sign for each derivative that follows its operand, as in (k u_x)_x or k_x.

    A parameter that is a formula loses its list of variables, which would pass for a factor.
    """
    declared = {plain_name(name): value for name, value in parameters.items()}
    subscript = r"_ ?(?P<by>\{[xytn ,]+\}|[xytn]+(?![^\W\d]))"
    notices = []

    def of_name(match: re.Match[str]) -> str:
        is_formula = isinstance(declared.get(plain_name(match["name"])), Node)
        return (
            match["name"] + _signs(match, "_")
            if is_formula and plain_name(match[0]) not in declared
            else match[0]
        )

    def without_variables(match: re.Match[str]) -> str:
        value, variables = declared.get(plain_name(match["name"])), match["variables"].strip()
        if value is None:
            return match[0]
        if isinstance(value, Node) and re.fullmatch(r"[xytr](?: ?, ?[xyt])*", variables):
            return f"{match['name']}{match['marks']} "
        if isinstance(value, Node):
            raise source.refusal(
                match, "may be a function's value or a product; write its name alone, or put in *"
            )
        if len(variables) == 1 and variables.isalpha():
            notices.append(f"{match[0]} is read as the product {match['name']}*{variables}")
        return match[0]

    source = source.rewritten(
        {
            r"(?i)(?<![a-z])u(\^(?:\d|\{\d\}))(_(?:[xyt]|\{[xyt]+\}))": lambda match: (
                f"u{match[2]}{match[1]}"
            ),
            rf"{START}(?P<name>\\?[^\W\d_][^\W_]*){subscript}": of_name,
            rf"(?<=[)\]}}|]) ?{subscript}": lambda match: _signs(match, "_"),
        }
    )
    marks = f"(?P<marks>[ '′″{''.join(SIGNS['_' + each] for each in 'xytn')}]*)"
    variables = r"(?P<variables> ?(?:[a-z]|-?[\d.]+)(?: ?, ?(?:[a-z]|-?[\d.]+))*)"
    source = source.rewritten(
        {rf"{START}(?P<name>(?>{NAME})){marks}(?:\\left)?\({variables} ?(?:\\right)?\)": without_variables}
    )
    return source.noting(*notices)


def with_unknown(source: Source, parameters: Parameters, on_boundary: bool, on_interval: bool) -> Source:
    """The text with one spelling for what only u can have: Du, u(x, y), u_{,x}, and on the boundary ∇u·n."""
    declared = set(map(plain_name, parameters))
    functions = "[uf]" if "g" in declared else "[ufg]"
    has_primes = re.search(r"[\w)][\'′″]", source.text)
    variables = r"(?:t, ?)?x, ?y(?:, ?t)?|x, ?t|t, ?x" + "|x" * bool(on_interval or has_primes)
    gradient_of_u = rf"{_GRAD} *(?:{OPEN}u{CLOSE}|u)"
    rules: dict[str, Replacement] = {
        r",? ?(?:\\q?quad ?)?(?:\bin\b|\\(?:text|mbox)\{ ?in ?\}) ?(?:Ω|\\Omega)(?=[.,$ ]*$)": "",
        rf"(?<![a-z])({functions}(?:_\w+|_\{{\w+\}})?['′″]*) ?{OPEN}(?:{variables}){CLOSE}": (
            lambda match: f"{match[1]} "
        ),
        r"(?<![a-z])u ?_ ?\{ ?,?([xytn ,]+)\}": lambda match: f" u_{re.sub('[ ,]', '', match[1])} ",
        r"(?<![a-z])u ?_ ?(?:\\nu|ν|\{\\nu\})": " u_n ",
    }
    if "Du" not in declared:
        apart = "" if "D" in declared else rf" ?(?:{OPEN})?"
        rules[rf"(?-i:{START}D)(?={apart}{_U})"] = f" {_GRAD} "
    if on_boundary:
        normal = rf"(?:\\nu|ν|{START}n)(?!\w)"
        if declared.isdisjoint(("n", "nu")):
            rules[rf"{_DOT}{normal}"] = f" * {SIGNS[NORMAL]} "
            rules[rf"{normal}(?:{_DOT}|(?= ?[,)]))"] = lambda match: (
                f" {SIGNS[NORMAL]} {'*' * (not match[0][-1].isalpha())}"
            )
        rules[rf"({gradient_of_u}){_DOT}n\b|{START}n{_DOT}({gradient_of_u})"] = " u_n "
    if re.search(f"{_GRAD}|Du", source.text):  # ‖∇u‖
        rules[rf"{_SIZE}(?:\\\||‖|(?-i:\\[lr]?Vert))"] = "|"
    source = source.rewritten({f"(?i){pattern}": new for pattern, new in rules.items()})
    source.refuse(
        {
            rf"(?i){START}{functions} ?\( ?(?:[a-z]|-?[\d.]+(?: ?,[^()]*)?) ?\)": (
                "may be a function's value or a product; write its name alone, or put in *"
            )
        }
    )
    return _without_primes(source, on_interval)


def _without_primes(source: Source, on_interval: bool) -> Source:
    """A prime is a derivative by x, unless the equation has another notation for those and none for u_t."""
    has_space = re.search(rf"(?i)[{_OF_SPACE}]|u_?\{{?[xy]", source.text)
    has_time = re.search(rf"(?i)[{SIGNS['d/dt']}{SIGNS['_t']}]|u_?\{{?t", source.text)
    by = "t" if has_space and not has_time else "x"
    primes = r"(?:['′″]|\^ ?\{?(?:\\prime ?)+\}?)+"

    def signs(match: re.Match[str]) -> str:
        return f" {SIGNS['_' + by]} " * len(re.findall(r"['′]|prime", match[0].replace("″", "''")))

    marked = source.rewritten({rf"(?<=[\w)\]}}]){primes}": signs})
    if marked.text == source.text or (on_interval and by == "x"):
        return marked
    notice = f"u' is read as u_{by}; write u_{'x' if by == 't' else 't'} if that is meant"
    return marked.noting(notice)


OPTIMA: dict[str, Replacement] = {
    r"(?i)\\in\b|\bin\b|∈": " ∈ ",
    r"(?i)\.{2,3}|…|\\l?dots": " ‥ ",
    rf"(?i)(?:\\|{START})(?:sup(?![a-z])|max(?= ?_ ?\{{| ?{OPEN}{NAME} +∈))": " ⋁",
    rf"(?i)(?:\\|{START})(?:inf(?![a-z])|min(?= ?_ ?\{{| ?{OPEN}{NAME} +∈))": " ⋀",
    r"(?<=[⋁⋀]) ?_": "_ ",
    r"(∈(?:[^;⋁⋀{}]|\{[^;{}]*\})*+);(?= ?\S)": lambda match: f"{match[1]}, ",
}


def controls_in(source: Source, parameters: Collection[str]) -> list[str]:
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
