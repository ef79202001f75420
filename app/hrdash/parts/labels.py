"""What the page calls each field. hrcore's messages use the fields' own names, as Python and links do."""

import re

LABELS = {
    "problem": "Coefficient and data",
    "ratio": "Ratio",
    "angle": "Angle (degrees)",
    "given": "Given",
    "equation": "Equation",
    "boundary": "Boundary",
    "parameters": "Parameters",
    "initial": "Initial u",
    "end_time": "End time",
    "steps": "Time steps",
    "target": "Target",
    "target_density": "Target density",
    "mesh": "Type",
    "n": "Size n",
    "diagonal": "Diagonal",
    "domain": "Corners",
    "holes": "Holes",
    "edge_length": "Edge length",
    "level": "Refinements",
    "delta": "δ",
    "seed": "Seed",
    "align": "Align to A",
    "edits": "Edits by hand",
    "tolerance": "Tolerance",
    "jumps": "Jumps",
    "max_nodes": "Most nodes",
    "degree": "Degree",
    "scheme": "Scheme",
    "recovery": "Recovery",
    "viscosity": "Viscosity",
    "remesh": "Seed remeshes",
    "fit_degree": "Fit degree",
    "weight_power": "Weight power",
    "repair": "Repair bad rows",
}

# Most names are ordinary words too. They mean a field where they lead a message, or are advised to change.
_ANY = "|".join(name for name in LABELS if name not in ("problem", "mesh", "given", "equation"))
_UNMISTAKABLE = "|".join(name for name in LABELS if "_" in name or name == "delta")
_LISTED = rf"(?:the )?(?:{_ANY})\b"
_ADVICE = "[Rr]ais(?:e|ing)|[Ll]ower(?:ing)?|[Ss]et|[Cc]lear|u_t needs"
_MENTIONS = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|"""  # A visitor's own text stays as it is.
    rf"(?P<fields>(?:^|(?<=\. ))(?:{_ANY})(?= is | must | cannot | = |: )|\b(?:{_UNMISTAKABLE})\b"
    rf"|\b(?:{_ADVICE}) {_LISTED}(?:(?:, | or |, or ){_LISTED})*)"
)


def as_labelled(message: str) -> str:
    """
    >>> as_labelled("level is 13; raise edge_length, or lower n, level or the degree, not 'delta'.")
    "Refinements is 13; raise Edge length, or lower Size n, Refinements or Degree, not 'delta'."
    """

    def relabelled(mention: re.Match[str]) -> str:
        if not mention["fields"]:
            return mention[0]
        return re.sub(rf"\b(?:the )?({_ANY})\b", lambda name: LABELS[name[1]], mention[0])

    return _MENTIONS.sub(relabelled, message)
