"""What a system's matrix is like: its signs, its conditioning, its Schur complement, the theorems."""

from hrcore.diagnostics.ladder import Ladder, analyse_ladder
from hrcore.diagnostics.norms import condest
from hrcore.diagnostics.schur import Schur, analyse_schur
from hrcore.diagnostics.signs import Signs, analyse_signs

__all__ = ["Ladder", "Schur", "Signs", "analyse_ladder", "analyse_schur", "analyse_signs", "condest"]
