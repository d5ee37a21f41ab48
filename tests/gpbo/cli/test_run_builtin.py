import json

import pytest
from rich.text import Text
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from simulators import Ackley


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(app, ["run", *arguments], env={"COLUMNS": "200"})


def test_json_is_one_object_with_the_answer_that_python_gives(run):
    ran = run("ackley", "--budget", "25", "--strategy", "ei/rs3", "--seed", "4", "--json")
    result = gpbo.minimize(Ackley(), budget=25, strategy="ei/rs3", seed=4)
    expected = {"params": result.params, "value": result.value, "interval": list(result.interval)}
    assert json.loads(ran.stdout) == {
        **expected,
        "runs": 25,
        "failed": 0,
        "stop_reason": "budget",
        "metrics": {},
        "feasible": 1.0,
    }


def test_the_answer_is_printed_in_words_and_leaves_no_file(run, tmp_path):
    ran = run("forrester", "--budget", "15")
    assert ran.exit_code == 0
    assert "Recommended setting" in ran.stdout and "15 runs (strategy: auto)" in ran.stdout
    assert not list(tmp_path.iterdir())


def test_help_names_the_options_and_the_built_in_simulators(run):
    text = Text.from_ansi(run("--help").stdout).plain
    assert [word for word in ("--budget", "--strategy", "--seed", "--json", "ackley") if word not in text] == []


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        (["akley"], "did you mean 'ackley'"),
        (["ackley", "--strategy", "randm"], "did you mean 'random'"),
        (["ackley", "--budget", "0"], "budget must be at least 1"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(run, arguments, mend):
    ran = run(*arguments)
    assert (ran.exit_code, ran.stdout, ran.stderr.count("\n")) == (2, "", 1)
    assert mend in ran.stderr
