from pathlib import Path

import nbformat
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"
# Saving loads a back end too, but not into the notebook.
SAVE_THEN_SHOW = """import hrcore, hrdash
first = hrcore.solve(hrcore.Case(n=4))
hrdash.save_plot(first, "mesh", "first.svg")
hrdash.plot(first, "mesh")"""


def test_the_example_notebook_runs_and_shows_each_plot(tmp_path):
    notebook = nbformat.read(TOUR, as_version=4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SAVE_THEN_SHOW))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    first, *cells = [cell for cell in notebook.cells if cell.cell_type == "code"]

    def html(cell):
        return "".join(output.get("data", {}).get("text/html", "") for output in cell.outputs)

    assert [output.text for cell in cells for output in cell.outputs if output.output_type == "stream"] == []
    assert html(first).count('"name":"Figure"') == 1
    assert "<table" in html(cells[1])
    assert [html(cell).count('"name":"Figure"') for cell in cells if "hrdash.plot" in cell.source] == [2] * 4
    assert (tmp_path / "bad-rows.pdf").read_bytes().startswith(b"%PDF")
