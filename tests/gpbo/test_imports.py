import subprocess
import sys

import pytest

import gpbo


def run_script(folder, source):
    (folder / "script.py").write_text(source)
    return subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True, timeout=300)


def test_importing_and_asking_for_help_load_nothing_heavy(tmp_path):
    source = """
import sys
import gpbo
from gpbo.cli import app
app(["--help"], standalone_mode=False)
print("loaded:", sorted({"sklearn", "matplotlib", "numba", "dask", "pydoe", "simulators"} & set(sys.modules)))
"""
    ran = run_script(tmp_path, source)
    assert "Usage" in ran.stdout and ran.stdout.endswith("loaded: []\n"), ran.stdout + ran.stderr


@pytest.mark.parametrize("path", ["sampling.py", "acquisitions.py", "sampling/__init__.py"])
def test_a_users_module_that_hides_one_of_ours_is_named(tmp_path, path):
    (tmp_path / path).parent.mkdir(exist_ok=True)
    (tmp_path / path).touch()
    last_line = run_script(tmp_path, "import gpbo").stderr.splitlines()[-1]
    assert last_line.startswith("ImportError") and str(tmp_path.resolve() / path) in last_line


def test_a_users_own_simulators_module_and_a_data_folder_called_sampling_do_no_harm(tmp_path):
    (tmp_path / "sampling").mkdir()
    (tmp_path / "simulators.py").write_text("def simulate(params): return params['x']")
    source = """
import gpbo, simulators
print(gpbo.minimize(simulators.simulate, {"x": (0, 1)}, budget=5, strategy="random").runs)
"""
    ran = run_script(tmp_path, source)
    assert (ran.stdout, ran.stderr) == ("5\n", "")


def test_every_exported_name_exists_and_no_other():
    assert [name for name in gpbo.__all__ if not hasattr(gpbo, name)] == []
    assert not hasattr(gpbo, "minimise")
