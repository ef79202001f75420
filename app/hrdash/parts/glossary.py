"""The page's terms, for a reader who has not met the paper."""

import re

# Each term's spellings, as a pattern, and its meaning. A longer term comes before any that it holds.
_GLOSSARY = {
    r"[Bb]ad rows?|breaks? the sign condition|sign condition": (
        "A row of the matrix is bad, or breaks the sign condition, if it has a positive entry off the "
        "diagonal. Its node is then pushed away from a neighbour's value, instead of towards it."
    ),
    r"[Gg]ood rows?": "A row of the matrix with no positive entry off the diagonal.",
    r"[Pp]ositive entr(?:y|ies)": (
        "Entries of the matrix that are positive and off the diagonal, boundary columns included. "
        "Each has the wrong sign for the maximum principle."
    ),
    r"Schur complement|Schur test": (
        "The smaller matrix that is left on the bad rows once the good rows have been eliminated. If it is "
        "nonsingular, the discrete problem has exactly one solution. That says nothing of its accuracy."
    ),
    r"σ_min of L_h": "The smallest singular value of the whole matrix: its distance from a singular one.",
    r"(?:Schur )?σ_min": (
        "The smallest singular value of the Schur complement: its distance from a singular matrix. "
        "The smaller it is, the more an error in the equations can grow."
    ),
    r"(?:Schur )?κ₂": (
        "The condition number of the Schur complement: its largest singular value over its smallest. "
        "A large one warns that the bad rows are nearly dependent."
    ),
    r"condest(?: of L_h)?": (
        "An estimate of the whole matrix's condition number, in the 1-norm. "
        "In a healthy method it grows fourfold when the edges are halved."
    ),
    r"M-matrix|[Mm]onotone": (
        "A matrix with no bad row, in which every node is linked to the boundary, is a monotone M-matrix. "
        "Its inverse has no negative entry, so the solution cannot oscillate."
    ),
    r"maximum principle": (
        "Without a source, the solution takes its largest and smallest values on the boundary. "
        "The equation obeys this; a matrix with bad rows may not."
    ),
    r"Green's function": "The response to a unit source at one node: a column of the matrix's inverse.",
    r"[Ss]tencil": "One row of the matrix, drawn on the mesh: each neighbour's weight in a node's equation.",
    r"[Rr]ecovered Hessian": (
        "The second derivatives of a polynomial that is fitted to the values on the patch around each node."
    ),
    r"Solvable": "The discrete equations have exactly one solution, which may be far from the true one.",
    r"inverse-positive": (
        "The matrix has bad rows, but its inverse has no negative entry. So a source of one sign still gives "
        "a solution of one sign, as the maximum principle asks."
    ),
    r"unstable": "Some eigenvalue of the matrix has the wrong sign: a negative real part.",
    r"spurious modes?": (
        "An eigenvector of the matrix whose eigenvalue has a sign that the equation does not allow. It can "
        "swamp the answer, and it would grow in time."
    ),
    r"stable": "No eigenvalue of the matrix has a negative real part, but the maximum principle may fail.",
    r"as far as was seen": (
        "The matrix is too large to examine whole, so it was searched. A search can find a fault, but cannot "
        "rule one out."
    ),
    r"Uncertified": "Neither of the paper's tests shows that the discrete problem has just one solution.",
    r"Galerkin": "Scheme 2, which averages the equation against each basis function.",
    r"unknowns": "The nodes where u is not given. Each has one equation, which is one row of the matrix.",
    r"L_h": "The matrix of the discrete equations, with one row for each node where u is not given.",
}
TERMS = re.compile(rf"(?<![\w-])({'|'.join(_GLOSSARY)})(?![\w(⁻])")


def meaning(term: str) -> str:
    """Nothing, for words that are not a term."""
    return next((text for pattern, text in _GLOSSARY.items() if re.fullmatch(pattern, term)), "")
