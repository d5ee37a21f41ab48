import json
from pathlib import Path

import pytest

from gpbo.storage.database import Database
from gpbo.storage.lock import sole_runner
from gpbo.study.stored import stored_study

STUDY = """
[study]
strategy = "random"
budget = 2

[simulator]
command = ["sh", "sim.sh", "{folder}/runs.log"]
templates = { "in.txt" = "in.template" }
timeout = 60

[parameters]
x = [0, 1]
"""
FILES = {"study.toml": STUDY, "sim.sh": "echo ran >> $1\ncat in.txt\n", "in.template": "{x}\n", "runs.log": ""}


@pytest.fixture(autouse=True)
def files(cli):
    for name, text in FILES.items():
        Path(name).write_text(text)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_bytes(text.replace(old, new).encode())


def warning(cli, budget):
    return cli("run", "study.toml", "--budget", budget).stderr.partition("Warning: ")[2]


@pytest.mark.parametrize(
    ("name", "old", "new", "change"),
    [
        ("sim.sh", "cat", "tail", "sim.sh was edited"),
        ("in.template", "{x}", "1{x}", "in.template was edited"),
        (
            "study.toml",
            '"sh",',
            '"sh", "-e",',
            'command was ["sh", "sim.sh", ..., and is ["sh", "-e", "sim.sh", ...',
        ),
        ("study.toml", "timeout", "pattern = '(.+)'\ntimeout", 'pattern was not set, and is "(.+)"'),
    ],
)
def test_an_edit_is_named_for_as_long_as_old_and_new_outcomes_mix(cli, name, old, new, change):
    assert not warning(cli, 2)
    edit(name, old, new)
    for said in (warning(cli, 3), warning(cli, 4), cli("show", "study.toml").stderr):
        assert change in said and "since 2 of the stored runs" in said and "--fresh" in said
        assert len(said.splitlines()) == 3


def test_outcomes_from_before_any_version_was_noted_count_as_the_first_ones(cli):
    cli("ask", "study.toml")
    cli("tell", "study.toml", 0, 1.5)
    assert not warning(cli, 1)
    edit("sim.sh", "cat", "tail")
    assert "since 1 of the stored runs was made" in warning(cli, 1)


def test_what_decides_no_outcome_is_no_edit(cli):
    assert not warning(cli, 2)
    edit("study.toml", "timeout = 60", "timeout = 90")
    edit("in.template", "\n", "\r\n")
    assert not warning(cli, 3) and not warning(cli, 4)
    assert Path("runs.log").read_text() == "ran\n" * 4


def test_an_edit_that_is_undone_or_that_mends_a_simulator_without_outcomes_leaves_no_warning(cli):
    edit("sim.sh", "cat", "cta")
    cli("run", "study.toml", status=1)
    edit("sim.sh", "cta", "cat")
    assert not warning(cli, 2)
    edit("sim.sh", "cat", "tail")
    assert warning(cli, 2)
    edit("sim.sh", "tail", "cat")
    assert not warning(cli, 3)


def test_a_python_models_modules_and_data_count_and_its_comments_do_not(cli):
    Path("study.toml").write_text(
        '[study]\nstrategy = "random"\n[simulator]\npython = "edited_model.py:run"\n[parameters]\nx = [0, 1]'
    )
    Path("edited_model.py").write_text("import edited_part\ndef run(p): return p['x'] + edited_part.OFFSET\n")
    Path("edited_part.py").write_text("OFFSET = float(open('offset.txt').read())\n")
    Path("offset.txt").write_text("1")
    assert not warning(cli, 2)
    edit("edited_model.py", "def run(p): ", "# A comment.\ndef run(p):\n    ")
    edit("edited_part.py", "float", "2 * float")
    edit("offset.txt", "1", "3")
    assert set(warning(cli, 2).splitlines()[1:-1]) == {"  edited_part.py was edited", "  offset.txt was edited"}


def test_fresh_starts_anew_and_never_writes_over_earlier_runs(cli):
    assert "anew" not in cli("run", "study.toml", "--fresh", "--budget", 3).stderr
    first = stored_study("study.db").trials
    edit("study.toml", "x = [0, 1]", "x = [0, 1]\ny = 2")
    assert "--fresh" in cli("run", "study.toml", status=2).stderr
    for kept in ("study.old1.db", "study.old2.db"):
        ran = cli("run", "study.toml", "--fresh", "--json")
        assert kept in ran.stderr and "Warning" not in ran.stderr and json.loads(ran.stdout)["runs"] == 2
    assert stored_study("study.old1.db").trials == first
    assert sorted(map(str, Path().glob("*.db*"))) == ["study.db", "study.old1.db", "study.old2.db"]


def test_fresh_moves_nothing_after_a_slip_or_while_the_study_runs(cli):
    cli("run", "study.toml")
    cli("run", "study.toml", "--fresh", "--strategy", "rnadom", status=2)
    with sole_runner(Database("study.db")):
        assert "in use" in cli("run", "study.toml", "--fresh", status=2).stderr
    assert list(map(str, Path().glob("*.db"))) == ["study.db"]
