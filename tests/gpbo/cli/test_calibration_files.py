"""Calibrations from study files, and series from programs."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import gpbo
from gpbo.running.output import find_outcome

EXAMPLE = Path(__file__).parents[3] / "examples" / "awk-house"
BY_HAND = """[study]
strategy = "random"
[parameters]
x = { low = 0, high = 1 }
[observed]
y = [1, nan, 3]
[error]
y = 1
"""


@pytest.mark.parametrize(
    "text",
    [
        '{"t": [1, 2], "y": [0.5, 1e3]}',
        "Starting run 7\nt,y\n1,0.5\n2,1e3\n",
        "# t y\n 1  0.5\n 2  1.0D+03\n",
        "t;y\r\n1;0,5\r\n2;1000\r\n",
    ],
)
def test_a_program_gives_series_as_json_or_as_a_table(text):
    assert find_outcome(text, None, "the output") == {"t": [1, 2], "y": [0.5, 1000]}


def test_a_single_column_is_a_series_to_a_calibration_and_its_last_number_to_other_studies():
    outcome = pickle.loads(pickle.dumps(find_outcome("y\n1\n5\n", None, "the output")))
    studies = [gpbo.Study({"x": (0, 1)}, **options) for options in ({}, {"observed": [1, 2], "error": 1})]
    assert [study.tell(study.ask()[0], outcome).value for study in studies] == [5, 9]


@pytest.mark.skipif(not shutil.which("awk"), reason="the example runs on awk")
def test_the_example_finds_the_ratios_that_its_readings_were_made_with(cli, tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("study.*db*"))
    answer = json.loads(cli("run", "study.toml", "--budget", 50, "--json").stdout)
    params = answer["params"]
    assert answer["fits"] and "efficiency" in answer["not_fixed"] and len(answer["fitted"]["indoors"]) == 24
    assert params["loss"] / params["efficiency"] == pytest.approx(180 / 0.75, rel=0.05)
    assert "takes no check" in cli("check", "study.toml", status=2).output


@pytest.mark.parametrize("table", ["runs.csv", "runs.jsonl"])
def test_series_are_told_exported_and_imported(table, cli):
    for name in ("a.toml", "b.toml"):
        Path(name).write_text(BY_HAND)
    cli("ask", "a.toml")
    assert "gave 4.0" in cli("tell", "a.toml", 0, '{"y": [1, 7.25, 5]}').output
    cli("export", "a.toml", table)
    cli("import", "b.toml", table)
    (trial,) = gpbo.Study({"x": (0, 1)}, path="b.db").trials
    assert (trial.value, trial.metrics) == (4, {"y": [1, 7.25, 5]})


def test_imported_runs_need_no_column_of_misfits(cli):
    Path("a.toml").write_text(BY_HAND)
    Path("runs.csv").write_text('x,y\n0.5,"[2, 0, 3]"\n')
    cli("import", "a.toml", "runs.csv")
    assert gpbo.Study({"x": (0, 1)}, path="a.db").trials[0].value == 1


def test_a_fault_in_the_errors_is_shown_at_its_line(cli):
    Path("a.toml").write_text(BY_HAND.replace("y = 1\n", "y = 0\n"))
    said = cli("ask", "a.toml", status=2).output
    assert "line 7" in said and "the error of y is 0" in said
