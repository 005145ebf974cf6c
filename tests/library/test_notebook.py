"""The example notebook, in a real Jupyter kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "examples" / "notebook.ipynb"


def test_it_runs_quietly_and_shows_tables_and_pictures(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"execute_result"}
    translation, run, ablation, before, after = (
        output.data["text/html"] for output in outputs if "text/html" in output.data
    )
    assert "<svg" in translation
    assert "<table" in run
    assert ">+expansions</td>" in ablation
    assert "zorse" not in before
    assert "zorse" in after
