import re
import runpy
import shutil
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[1]
each_notebook = pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
execute = runpy.run_path(str(ROOT / "notebooks" / "remake.py"))["execute"]


@pytest.fixture(autouse=True)
def small_and_apart(monkeypatch, tmp_path):
    monkeypatch.setenv("GPBO_QUICK", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / ".ipython"))


def outputs_of(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def count_pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs_of(notebook))


@pytest.mark.slow
@each_notebook
def test_a_notebook_runs_on_a_small_budget_and_draws_the_pictures_it_was_committed_with(path, tmp_path):
    shutil.copytree(ROOT / "benchmarks" / "data", tmp_path / "benchmarks" / "data")
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(path, as_version=4)
    committed = count_pictures(notebook)
    execute(notebook, tmp_path / "notebooks")
    assert count_pictures(notebook) == committed > 0
    assert not [output.text for output in outputs_of(notebook) if "Warning" in output.get("text", "")]


@each_notebook
def test_a_committed_notebook_was_run_from_top_to_bottom_without_errors_or_local_paths(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    for output in outputs_of(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"
        texts = [output.get("text", ""), *(text for kind, text in output.get("data", {}).items() if "text" in kind)]
        assert not re.search(r"(?<![\w<./])/\w+/\w+|\b[A-Z]:\\", " ".join(texts))


def test_a_notebook_shows_one_finished_progress_bar_and_the_result_as_a_table(tmp_path):
    source = "import gpbo\ngpbo.minimize(lambda p: p['x'], {'x': (0, 1)}, budget=12, strategy='random')"
    bar, result = outputs_of(execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), tmp_path))
    assert '<progress value="12" max="12">' in bar.data["text/html"]
    assert "<table>" in result.data["text/html"]
