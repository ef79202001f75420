"""The problems from the literature, and how far an answer is from a known solution."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hrcore import Case, Result
from hrcore.common.sampling import finite_values
from hrcore.formula import parse_formula


@dataclass(frozen=True)
class Benchmark:
    name: str
    case: dict[str, Any]
    smooth: bool
    after: str = ""
    seen_in: str = ""
    published_f: str | None = None
    exact_u: str | None = None

    @property
    def u(self) -> str | None:
        return self.case.get("u", self.exact_u)

    def posed(self, **fields: Any) -> Case:
        """A Bellman problem gets its published f, since one that is derived hides the optimiser's error."""
        if self.published_f and self.case["problem"] == "custom-bellman":
            fields = {"u": None, "f": self.published_f, "g": self.u} | fields
        return Case(**self.case | fields)

    def error(self, result: Result) -> tuple[float, float]:
        """The largest error at a node, and that over the solution's range."""
        assert self.u
        exact = finite_values("u", parse_formula(self.u), result.nodes)
        error = float(np.abs(exact - result.values).max())
        return error, error / float(np.ptp(exact))


_TEXT = (Path(__file__).parent / "data" / "problems.toml").read_text(encoding="utf-8")
LITERATURE = {entry["name"]: Benchmark(**entry) for entry in tomllib.loads(_TEXT)["problem"]}
