import json
import shutil
from pathlib import Path

import pytest

from gpbo.capacity import MOST_PARAMETERS, STUDY_FILE_BYTES
from gpbo.cli.toml import TomlFile
from gpbo.study.numbers import show_plainly
from gpbo.study.stored import stored_result

EXAMPLES = Path(__file__).parents[3] / "examples"
STUDY = """# Größen
[study]
budget = 6
strategy = "random"

[simulator]
command = ["echo", "{speed}"]

[parameters]
speed = { low = 100, high = 500 }
"""


def write(text, encoding="utf-8"):
    Path("study.toml").write_bytes(text.encode(encoding))


def test_what_init_writes_runs_as_it_is_and_is_never_written_over(cli):
    cli("init", "new")
    answer = json.loads(cli("run", "new/study.toml", "--budget", 8, "--json").stdout)
    assert (answer["runs"], answer["failed"]) == (8, 0) and Path("new/study.db").exists()
    assert "is there already" in cli("init", "new", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("example", ["perl-inventory", "simpy-clinic"])
def test_an_example_runs_and_beats_its_start(cli, example):
    shutil.copytree(EXAMPLES / example, example, ignore=shutil.ignore_patterns("study.db*"))
    answer = json.loads(cli("run", f"{example}/study.toml", "--budget", 30, "--strategy", "ucb/ms3", "--json").stdout)
    assert (answer["runs"], answer["failed"]) == (30, 0) and answer["gain"]["value"] > 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_study(cli, encoding):
    write(STUDY)
    expected = cli("run", "study.toml", "--path", "plain.db", "--json").stdout
    write(STUDY.replace("\n", "\r\n"), encoding)
    assert cli("run", "study.toml", "--json").stdout == expected


def test_what_pasting_brings_along_is_dropped_outside_quotes_and_kept_within(cli):
    pasted = '```toml\n[study]\u200b\n\xa0 budget\xa0=\u202f6 # it\'s\ntitle = "a\xa0b"\nnote = """\n```\n"""\n```\n'
    write(pasted)
    assert TomlFile(Path("study.toml")).tables == {"study": {"budget": 6, "title": "a\xa0b", "note": "```\n"}}


def test_a_code_page_outside_comments_is_not_guessed_at(cli):
    write(STUDY + 'mode = { choices = ["zügig", "safe"] }', "cp1252")
    assert "save the file as UTF-8" in cli("run", "study.toml", status=2).stderr


def test_a_python_class_gets_its_options_and_its_folder_and_may_crash(cli):
    Path("sub").mkdir()
    Path("sub/offset").write_text("1000")
    Path("sub/my model.py").write_text(
        "import os\n"
        "class Model:\n"
        "    def __init__(self, scale): self.scale = scale\n"
        "    def __call__(self, params, seed):\n"
        "        if params['speed'] == 100: os._exit(1)\n"
        "        return self.scale * params['speed'] + int(open('offset').read())\n"
    )
    simulator = 'python = "my model.py:Model"\noptions = { scale = 2 }'
    Path("sub/a.toml").write_text(
        STUDY.replace('command = ["echo", "{speed}"]', simulator) + "[start]\nspeed = 100", "utf-8"
    )
    cli("run", "sub/a.toml")
    crashed, *others = stored_result("sub/a.db").trials
    assert "died" in crashed.error and [trial.value for trial in others] == [
        2 * t.params["speed"] + 1000 for t in others
    ]


def test_a_built_in_brings_its_space_and_a_strategy_takes_options(cli):
    write('[study]\nbudget = 4\nstrategy = { name = "ucb/ss", beta = 3 }\n[simulator]\nname = "forrester"')
    assert "4 runs (strategy: ucb/ss)" in cli("run", "study.toml").stdout
    assert stored_result("study.db").evidence.strategy.beta == 3


def test_an_edited_file_continues_or_names_the_difference(cli):
    write(STUDY)
    cli("run", "study.toml")
    write(STUDY.replace("budget = 6", "budget = 9").replace("low = 100", "low = 400"))
    ran = cli("run", "study.toml")
    assert "holds 6 finished runs" in ran.stderr and "after 9 runs" in ran.stdout
    write(STUDY.replace("speed", "pace"))
    assert "'pace' is new, 'speed' is gone" in cli("run", "study.toml", status=2).stderr


def test_a_simulator_that_never_works_exits_with_its_first_error(cli):
    write(STUDY.replace('"echo"', '"ls"'))
    assert "No such file" in cli("run", "study.toml", status=1).stderr


COMMAND = 'command = ["echo", "{speed}"]'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budgte", "line 3: [study] budgte: unknown key 'budgte'; did you mean 'budget'?"),
        ("[parameters]", "[paramters]", "line 9: [paramters]: unknown table 'paramters'; did you mean 'parameters'?"),
        ("high", "hihg", "line 10: [parameters] speed: unknown key 'hihg'; did you mean 'high'?"),
        ("100", "900", "line 10: [parameters] speed: low (900.0) is above high (500.0); swap them"),
        (", high = 500", "", "high is missing"),
        ("500", '500, type = "itn"', "did you mean 'int'?"),
        ("500", "inf", "must be finite"),
        ("speed = {", "car.speed = {", 'needs quotes, as in "car.speed"'),
        ('"random"', '"randm"', "line 4: [study] strategy: unknown strategy 'randm'; did you mean 'random'?"),
        ('"random"', '{ name = "ucb/ss", bta = 1 }', "did you mean 'beta'?"),
        ('"random"', "random", "put text in quotes"),
        ("budget = 6", "budget = 0", "line 3: [study] budget: budget must be at least 1"),
        ("budget = 6", 'budget = "30"', "not '30', which is text; leave out the quotes"),
        ("500", '"500"', "not '500', which is text; leave out the quotes"),
        ("speed = { low = 100", '"a\\nb" = { low = 900', "[parameters] 'a\\nb': low (900.0) is above high"),
        ("budget = 6", "timeout = 6", "belongs under [simulator]"),
        ("budget = 6", 'direction = "max"', "unknown direction 'max'"),
        ("[study]", "", "budget belongs under [study]"),
        (
            "{speed}",
            "{sped}",
            "line 7: [simulator] command: the command's {sped} is no parameter; did you mean 'speed'?",
        ),
        (COMMAND, 'command = "echo {speed}"', "a command is a list"),
        (COMMAND, COMMAND + '\nname = "ackley"', "exactly one of"),
        (COMMAND, 'name = "akley"', "did you mean 'ackley'?"),
        (COMMAND, 'python = "absent.py:simulate"', "there is no file absent.py"),
        (COMMAND, 'python = "faulty.py:simulate"', "raised ZeroDivisionError on line 2"),
        (COMMAND, 'python = "sound.py:simulat"', "did you mean 'simulate'?"),
        (COMMAND, "", "has no [simulator]"),
        ("[parameters]", "[start]\nspeed = 1\n[parameters]", "line 9: [start]: start['speed'] is 1.0, out of bounds"),
        pytest.param("# Größen", "#" * STUDY_FILE_BYTES, "larger than the limit of 2 MiB", id="size"),
        pytest.param(
            "speed = {",
            "".join(f"p{n} = 1\n" for n in range(MOST_PARAMETERS)) + "speed = {",
            "limit of 10,000",
            id="many",
        ),
    ],
)
def test_a_slip_gets_one_line_with_its_place_and_mend(cli, old, new, message):
    Path("faulty.py").write_text("\n1 / 0")
    Path("sound.py").write_text("def simulate(params): return 0")
    write(STUDY.replace(old, new))
    ran = cli("run", "study.toml", status=2)
    assert message in ran.stderr and ran.stderr.count("\n") == 1
    assert ran.stdout == "" and not Path("study.db").exists()


def test_a_study_file_says_how_its_program_shows_success_and_failure(cli, tmp_path):
    text = """
        [simulator]
        command = ["sh", "-c", "echo $0 > run.log; echo $1; exit 1", "{mode}", "{x:.3f}"]
        ok_statuses = [0, 1]
        failure_pattern = "diverged"
        log = "run.log"
        [parameters]
        x = { low = 0, high = 1 }
        mode = { choices = ["fine", "diverged"] }
    """
    (tmp_path / "solver.toml").write_text(text, encoding="utf-8")
    assert "0.123" in cli("try", "solver.toml", "--set", "mode=fine", "--set", "x=0.12345").stdout.split("Output")[1]
    assert "reported a failure: diverged" in cli("try", "solver.toml", "--set", "mode=diverged", status=1).output


def test_names_units_and_choices_that_would_not_be_seen_are_printed_in_quotes(cli):
    Path("model.py").write_text("def simulate(params): return params['a\\nb'] + len(params['mode'])")
    write(
        '[study]\nbudget = 8\nobjective = "co\\tst"\n[simulator]\npython = "model.py:simulate"\n[parameters]\n'
        '"a\\nb" = { low = 0, high = 1, unit = "k\\rm" }\nmode = { choices = ["", "long"] }\n'
        '[start]\n"a\\nb" = 0\nmode = ""'
    )
    for command in ("try", "run"):
        said = cli(command, "study.toml").stdout
        assert all(text in said for text in (r"'a\nb'", r"'k\rm'", r"'co\tst'", "= ''"))
        assert all(line.isprintable() for line in said.split("\n"))
    assert [show_plainly(choice) for choice in ("", " a", "a b")] == ["''", "' a'", "a b"]
