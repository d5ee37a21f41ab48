import json
import sys
from pathlib import Path

import pytest

STUDY = f"""
[study]
budget = 8
constraints = ["sand + clay == 1", "red >= 30"]

[simulator]
command = [{json.dumps(sys.executable)}, "-S", "model.py", "input.txt"]
templates = {{ "input.txt" = "input.template" }}
files = ["model.py"]

[parameters]
green = {{ type = "int", low = 10, high = 80, step = 5 }}
red = {{ derived = "90 - green", unit = "s" }}
pipe = {{ choices = [15, 22, 28, 35, 54], ordered = true }}
gap = {{ low = 1, high = 6, step = 0.1, when = "pipe >= 28" }}
sand = {{ low = 0, high = 1 }}
clay = {{ low = 0, high = 1 }}
"""
MODEL = """
import json, sys
text = open(sys.argv[1]).read()
print(json.dumps({"value": float(text.split()[-1]), "read": text}))
"""


@pytest.fixture
def study(cli):
    Path("model.py").write_text(MODEL)
    Path("input.template").write_text("{red} {pipe} {gap} {clay} {sand}")
    Path("study.toml").write_text(STUDY)
    return Path("study.toml")


def test_a_template_gets_steps_derived_and_idle_values_and_the_database_alone_goes_on(cli, study, caplog):
    answer = json.loads(cli("run", study, "--json").stdout)
    assert "No placeholder" not in caplog.text
    assert json.loads(cli("show", "study.db", "--json").stdout)["params"] == answer["params"]
    cli("export", "study.db", "runs.jsonl")
    for run in map(json.loads, Path("runs.jsonl").read_text().splitlines()):
        p = run["params"]
        gap = "null" if p["pipe"] < 28 else f"{p['gap']:.1f}"
        assert run["metrics"]["read"] == f"{90 - p['green']} {p['pipe']} {gap} {p['clay']} {p['sand']}"
        assert p["sand"] + p["clay"] == pytest.approx(1, abs=1e-14)


def test_a_periodic_range_is_read_and_kept_and_takes_no_whole_type(cli):
    Path("clock.toml").write_text("[parameters]\nhour = { low = 0, high = 4, step = 1, periodic = true }")
    cli("ask", "clock.toml")
    assert {json.loads(line)["params"]["hour"] for line in cli("ask", "clock.db", "-n", 30).stdout.splitlines()} == {
        0,
        1,
        2,
        3,
    }
    Path("whole.toml").write_text('[parameters]\nhour = { low = 0, high = 4, type = "int", periodic = true }')
    assert "give step = 1" in cli("ask", "whole.toml", status=2).output


def test_asking_the_database_keeps_to_its_constraints(cli, study):
    cli("ask", study)
    params = json.loads(cli("ask", "study.db").stdout)["params"]
    assert params["sand"] + params["clay"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("red >= 30", "rde >= 30", ["line 4", "constraints", "did you mean 'red'"]),
        ("red >= 30", "sand >= clay + 2", ["line 4", "cannot be met"]),
        ("red >= 30", "sand * clay >= 0.5", ["'sand * clay >= 0.5' contradict each other"]),
        ("red >= 30", "rules.py:allowed", ["line 4", "there is no file rules.py"]),
        ("90 - green", "90 - gren", ["line 13", "did you mean 'green'"]),
        ("pipe >= 28", "pipe = 28", ["line 15", "write =="]),
        ('unit = "s"', "low = 0", ["line 13", "takes no low"]),
        ("step = 5", "ordered = true", ["line 12", "goes with choices"]),
    ],
)
def test_a_slip_is_placed_and_nothing_runs(cli, study, old, new, said):
    study.write_text(STUDY.replace(old, new))
    message = cli("run", study, status=2).stderr
    assert all(part in message for part in said), message
    assert not Path("study.db").exists()
