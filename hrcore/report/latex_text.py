"""Any text as ASCII that plain LaTeX sets, and about how wide it comes out."""

import re
import unicodedata

from hrcore.common.text import in_ascii

_GREEK = """α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota
κ kappa λ lambda μ mu ν nu ξ xi π pi ρ rho σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega Γ Gamma
Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega"""
_SIGNS = """· cdot ⋅ cdot × times ÷ div ± pm ≤ le ⩽ le ≥ ge ⩾ ge ≠ ne ≈ approx ∞ infty √ surd ∂ partial
∇ nabla → to ∧ wedge ∨ vee ¬ neg ‖ Vert … ldots $ $"""
_SPELLINGS = {
    **{sign: f"$\\{name}$" for sign, name in re.findall(r"(\S)\s(\S+)", f"{_GREEK} {_SIGNS}")},
    **{character: "\\" + character for character in "&%#_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$"},
    **{"–": "--", "—": "---", "−": "$-$", "°": r"$^\circ$", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}"},
    # Bare, the first two would be taken for options of the \\ before them, and the last forms ligatures.
    **{character: f"{{{character}}}" for character in "[*`"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
# Upper bounds in ems, for Computer Modern.
_WIDTHS = {
    **dict.fromkeys(".,:;!'|il[]", 0.28),
    **dict.fromkeys(" fj-", 0.34),
    **dict.fromkeys("()rstI_", 0.4),
    **dict.fromkeys("cez", 0.45),
    **dict.fromkeys("0123456789ago/\\{}^~*$–", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("MW—∞→…", 1.2),
}


def latex_text(text: str) -> str:
    # Two hyphens would become a dash.
    plain = re.sub("-(?=-)", "−", _plain(text))
    # A line may end inside a long word, such as a formula or a path.
    pieces = re.sub(r"(\S{20})(?=\S)", "\\1\n", plain).split("\n")
    return "\\allowbreak{}".join("".join(map(_spelled, piece)) for piece in pieces)


def width(text: str) -> float:
    """In ems."""
    return sum(_WIDTHS.get(character, 0.85) for character in _plain(text))


def _plain(text: str) -> str:
    """On one line, and with a stand-in for each character that has no spelling."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(
        character if _spelled(character) else in_ascii(character) * (character > "\x7f") for character in text
    )


def _spelled(character: str) -> str:
    if character in _SPELLINGS or " " <= character <= "~":
        return _SPELLINGS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(character).partition(" ")[0])
    if script and not marks and re.fullmatch(r"[A-Za-z0-9+−]", base):
        return f"${script}{base.replace('−', '-')}$"
    return ""
