import pytest

from hrcore import Case, InputError, reproduce
from hrcore.cli import main
from hrcore.paper import reproduction
from hrcore.paper.reproduction import is_unexplained
from hrcore.paper.tables import TABLES, printed_figures

# The only entries that may differ from the print.
KNOWN = {
    2: {"n_positive", "rho_positive"},
    4: {"n_interior"},
    8: {"n_interior"},
    9: {"newton_steps", "min_eigenvalue"},
    10: {"newton_steps", "e0", "e1", "eH"},
}


@pytest.mark.parametrize("number", TABLES)
def test_the_table_is_reproduced(number):
    entries = reproduce([number], max_level=3)
    assert len(entries) >= 15
    assert [entry for entry in entries if is_unexplained(entry)] == []
    assert {entry["quantity"] for entry in entries if entry["status"] == "different"} == KNOWN.get(
        number, set()
    )


@pytest.mark.parametrize(
    ("number", "key", "factor"),
    [
        (1, "condest", 1.003),
        (1, "row_sum_error", 1e3),
        (2, "n_positive", 1.01),
        (3, "sigma_min", 0.997),
        (4, "e1", 1.02),
        (5, "e0", 1.02),
        (5, "e0", 0.5),
        (5, "eDelta", 0),
        (6, "rho_bad", 1.001),
        (7, "eH", 100),
        (7, "eH_order", 0.8),
        (8, "e0", 1.3),
        (9, "last_eigenvalue", 0.8),
        (10, "e0_order", 0.9),
    ],
)
def test_a_wrong_figure_fails_the_command(number, key, factor, monkeypatch, capsys):
    compute = reproduction._compute

    def spoiled(row):
        figures = compute(row)
        return figures | {key: figures.get(key) and figures[key] * factor}

    monkeypatch.setattr(reproduction, "_compute", spoiled)
    assert main(["reproduce", str(number), "--max-level", "2"]) == 1
    assert " 0 are unexplained" not in capsys.readouterr().out


def test_printed_figures_belong_to_exactly_their_case():
    assert printed_figures(Case(n=64, delta=0.05, ratio=3))["n_bad"] == (648, 3)
    assert printed_figures(Case(n=64, delta=0.05, seed=1)) == {}


def test_there_is_no_table_eleven():
    with pytest.raises(InputError, match="no Table 11"):
        reproduce([11])
