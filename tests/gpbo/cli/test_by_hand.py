import json
from pathlib import Path

import pytest

import gpbo
from gpbo.study.stored import stored_result

STUDY = """
[study]
budget = 5
strategy = "random"
objective = "cost"
[parameters]
x = [0, 1]
"'; DROP TABLE trials; --" = { choices = ["=1+1", "$(a b)"] }
"""


@pytest.fixture
def asked(cli):
    for name in ("study.toml", "other.toml"):
        Path(name).write_text(STUDY)
    return [json.loads(line) for line in cli("ask", "study.toml", "-n", 9).stdout.splitlines()]


def tell_all(cli):
    cli("tell", "study.toml", 3, "-1.5e0")
    cli("tell", "study.db", 0, 2, "--sem", 0.5)
    cli("tell", "study.toml", 1, '{"cost": 3, "late": 1}')
    cli("tell", "study.toml", 2, "--failed", "no licence")


def test_trials_are_asked_for_told_and_shown(cli, asked):
    assert json.loads(cli("show", "study.toml", "--json").stdout)["params"] is None
    tell_all(cli)
    assert json.loads(cli("ask", "study.toml", "--pending").stdout) == asked[4]
    assert "5 of 5 runs asked for; 1 pending" in cli("show", "study.db").stdout
    trials = stored_result("study.db").trials
    assert [{"id": trial.id, "params": trial.params, "seed": trial.seed} for trial in trials] == asked
    assert [(t.value, t.sem, t.error) for t in trials[:4]] == [
        (2, 0.5, None),
        (3, None, None),
        (None, None, "no licence"),
        (-1.5, None, None),
    ]
    cli("tell", "study.toml", 4, "nan")
    answer = json.loads(cli("show", "study.toml", "--json").stdout)
    assert (answer["runs"], answer["failed"], answer["stop_reason"]) == (5, 2, "budget")
    spent = cli("ask", "study.toml")
    assert spent.stdout == "" and "budget is spent" in spent.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tell", "study.toml", 0, "1,5"], "write decimals with a point"),
        (["tell", "study.toml", 0], "give either the outcome"),
        (["tell", "study.toml", 0, '{"cots": 1}'], "no metric 'cost'"),
        (["tell", "study.toml", 0, 1, "--sem", -1], "0 or more"),
        (["tell", "study.toml", 9, 1], "no trial 9"),
        (["tell", "other.toml", 0, 1], "no study in other.db yet"),
        (["show", "absent.toml"], "no study file absent.toml"),
        (["run", "study.db"], "give the study file"),
        (["import", "study.toml", "absent.csv"], "absent.csv: No such file"),
        (["export", "study.toml", "study.db"], "left untouched"),
        (["export", "study.toml", "--format", "xml"], "unknown format"),
    ],
)
def test_a_slip_changes_nothing(cli, asked, arguments, message):
    content = Path("study.db").read_bytes()
    assert message in cli(*arguments, status=2).stderr
    assert Path("study.db").read_bytes() == content


@pytest.mark.parametrize("table", ["runs.csv", "runs.jsonl"])
def test_an_export_imports_back_unchanged(cli, asked, table):
    tell_all(cli)
    assert "Wrote 4 runs" in cli("export", "study.toml", table).stdout
    assert "Imported 4 runs.\n1 without an outcome" in cli("import", "other.toml", table).stdout
    assert cli("export", "other.toml", "--format", table[5:]).stdout_bytes == Path(table).read_bytes()
    assert "4 in the study already" in cli("import", "study.toml", table).stdout


def test_a_database_with_constraints_can_be_told_but_not_asked(cli):
    gpbo.Study({"x": (0, 1)}, constraints=lambda params: params["x"] > 0.5, path="study.db").ask()
    cli("tell", "study.db", 0, 1)
    assert "does not hold the study's constraints" in cli("ask", "study.db", status=2).stderr


def test_asking_ends_once_the_target_of_the_study_file_is_reached(cli, tmp_path):
    text = '[study]\ntarget = 10\nstrategy = "ucb/hrms2x2"\n[parameters]\nx = { low = 0, high = 1 }'
    (tmp_path / "aim.toml").write_text(text, encoding="utf-8")
    asked = cli("ask", "aim.toml")
    while asked.stdout:
        trial = json.loads(asked.stdout)
        cli("tell", "aim.db", trial["id"], trial["params"]["x"] + trial["seed"] % 97 / 97)
        asked = cli("ask", "aim.db")
    assert "The target is reached" in asked.stderr
    assert json.loads(cli("show", "aim.toml", "--json").stdout)["stop_reason"] == "target"


def test_the_largest_seed_of_a_study_file_holds_for_every_command(cli, tmp_path):
    text = '[study]\nmax_seed = 99\nbudget = 8\nstrategy = "random"\n[simulator]\ncommand = ["echo", "{seed}"]\n'
    (tmp_path / "old.toml").write_text(text + "[parameters]\nx = { low = 0, high = 1 }", encoding="utf-8")
    assert int(cli("try", "old.toml").stdout.partition("on seed ")[2].split()[0].rstrip(":")) <= 99
    assert json.loads(cli("ask", "old.toml").stdout)["seed"] <= 99
    assert json.loads(cli("run", "old.toml", "--json").stdout)["value"] <= 99


def test_a_value_can_be_set_for_the_trials_that_are_asked_for(cli):
    Path("study.toml").write_text(STUDY)
    name = "'; DROP TABLE trials; --"
    for study in ("study.toml", "study.db"):
        lines = cli("ask", study, "-n", 2, "--set", "x=0.8", "--set", f"{name}==1+1").stdout.splitlines()
        assert [json.loads(line)["params"] for line in lines] == [{"x": 0.8, name: "=1+1"}] * 2
    assert "from 0 to 1" in cli("ask", "study.db", "--set", "x=2", status=2).output
    assert "one or the other" in cli("ask", "study.db", "--set", "x=1", "--pending", status=2).output
    assert len(cli("ask", "study.db", "--pending").stdout.splitlines()) == 4
