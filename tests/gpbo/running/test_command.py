import json
import os
from pathlib import Path

import pytest

import gpbo
from gpbo.capacity import ERROR_BYTES, OUTPUT_BYTES
from gpbo.running.command import CommandError

UNIT = {"x": (0, 1)}


def shell(script, *arguments, **options):
    return gpbo.Command(["sh", "-c", script, "sh", *arguments], **options)


def test_floats_reach_the_program_at_full_precision():
    result = gpbo.minimize(gpbo.Command(["echo", "{x}"]), {"x": gpbo.Real(1e-30, 1, log=True)}, budget=6)
    assert [trial.value for trial in result.trials] == [trial.params["x"] for trial in result.trials]


@pytest.mark.parametrize(
    "text", ["a b", 'it\'s "so"', "; touch made", "$(touch made)", "`touch made`", "{seed}", "é", ""]
)
def test_a_choice_stays_one_argument_of_text(tmp_path, text):
    shell('printf %s "$1" > seen; echo $#', "{odd name; $x}", cwd=tmp_path)({"odd name; $x": text}, 7)
    assert (tmp_path / "seen").read_text(encoding="utf-8") == text
    assert os.listdir(tmp_path) == ["seen"]


def test_without_placeholders_the_parameters_come_as_json_on_standard_input():
    params = {"x": 0.1 + 0.2, "mode": "safe", "on": True}
    assert gpbo.Command(["cat"])(params, 5) == {**params, "seed": 5}
    assert shell("wc -c", "{x}")(params, 5) == 0
    assert shell("cat", "{x}", stdin=True)(params, 5)["seed"] == 5


def test_a_template_is_filled_in_and_its_other_bytes_are_kept(tmp_path):
    (tmp_path / "deck.in").write_bytes(b'{"a": {"x": {x}}} {{x}} {other} \xe9\r\n')
    shell('cp "$1" "$2"/seen; echo 0', "in/deck", "{folder}", templates={"in/deck": "deck.in"}, folder=tmp_path)(
        {"x": 2}
    )
    assert (tmp_path / "seen").read_bytes() == b'{"a": {"x": 2}} {x} {other} \xe9\r\n'


def test_each_run_has_a_new_folder_that_is_removed_afterwards(tmp_path):
    (tmp_path / "data").write_text("4")
    command = shell(
        'pwd >> "$1"/folders; test ! -e mark && touch mark && cat data', "{folder}", files=["data"], folder=tmp_path
    )
    assert [command({"x": 1}), command({"x": 1})] == [4, 4]
    folders = set((tmp_path / "folders").read_text().split())
    assert len(folders) == 2 and not any(map(os.path.exists, folders))


def test_paths_start_from_the_folder_but_a_stale_result_there_is_not_used(tmp_path):
    (tmp_path / "sim").write_text('#!/bin/sh\ncat "${1#--data=}" > "$2"\n')
    (tmp_path / "sim").chmod(0o755)
    (tmp_path / "data").write_text("3")
    (tmp_path / "out").write_text("99")
    assert gpbo.Command(["./sim", "--data=data", "out"], result="out", folder=tmp_path)({"x": 1}) == 3
    assert (tmp_path / "out").read_text() == "99"


@pytest.mark.parametrize(
    ("output", "pattern", "outcome"),
    [
        ("step 1\n2.5\n\n  \n", None, 2.5),
        ("10%\r100%\r-3e2\r\n", None, -300),
        (" 0.125D+02\n", None, 12.5),
        ("\x1b[32m4\x1b[0m\n", None, 4),
        ("True", None, True),
        ('log\n{"cost": 2, "late": 1}\n', None, {"cost": 2, "late": 1}),
        ("log\n" + json.dumps({"cost": {"mean": 2, "sem": 1}}, indent=2), None, {"cost": gpbo.Estimate(2, 1)}),
        ("cost = 9\ncost = 1.5\nbye", r"^cost = (\S+)$", 1.5),
        ("cost 2 late 1", r"cost (?P<cost>\S+) late (?P<late>\S+)", {"cost": 2, "late": 1}),
    ],
)
def test_the_outcome_is_found_in_the_output(output, pattern, outcome):
    assert gpbo.Command(["printf", "%s", "{text}"], pattern=pattern)({"text": output}) == outcome


@pytest.mark.parametrize(
    ("script", "options", "reason"),
    [
        ("echo 1; echo no licence >&2; exit 3", {}, "exited with status 3: no licence"),
        ("kill -9 $$", {}, "SIGKILL"),
        ("echo 1; echo done", {}, "'done', is neither a number"),
        ("echo 1,5", {}, "neither a number"),
        (r"printf '\377\376'", {}, "neither a number"),
        ("true", {}, "output is empty"),
        ("echo 1", {"pattern": "cost (.*)"}, "nothing in the output matches"),
        ("echo 1", {"result": "out.json"}, "wrote no out.json"),
        (f"head -c {OUTPUT_BYTES + 1} /dev/zero > out", {"result": "out"}, "larger than the limit"),
    ],
)
def test_a_run_without_an_outcome_says_why(script, options, reason):
    with pytest.raises(CommandError, match=reason):
        shell(script, **options)({"x": 1})


def test_only_the_end_of_long_output_is_held():
    flood = f"echo early 1; yes | head -c {2 * OUTPUT_BYTES}; echo 7"
    assert shell(flood)({"x": 1}) == 7
    with pytest.raises(CommandError, match="nothing in the output matches"):
        shell(flood, pattern=r"early (\d)")({"x": 1})
    with pytest.raises(CommandError, match="the cause") as raised:
        shell("yes | head -c 1000000 >&2; echo the cause >&2; exit 1")({"x": 1})
    assert len(str(raised.value)) < ERROR_BYTES + 300


def test_a_time_out_ends_the_children_also_those_that_left_the_group_or_the_tree(tmp_path, all_gone):
    script = """
        if [ "$1" = fine ]; then echo 1; exit; fi
        sleep 600 & echo $! >> pids
        perl -MPOSIX -e 'setsid; sleep 600' & echo $! >> pids
        (sleep 600 & echo $! >> pids)
        echo $$ >> pids; wait
    """
    command, space = shell(script, "{mode}", cwd=tmp_path), {"mode": gpbo.Choice(["hang", "fine"])}
    result = gpbo.minimize(command, space, budget=2, strategy="ei/ss", timeout=2, start={"mode": "hang"})
    assert "timed out after 2 s" in result.trials[0].error
    assert result.params == {"mode": "fine"} and all_gone(tmp_path / "pids")


def test_a_child_that_holds_the_output_open_does_not_hold_up_the_run(tmp_path, all_gone):
    assert shell("sleep 600 & echo $! > pids; echo 5", cwd=tmp_path)({"x": 1}) == 5
    assert all_gone(tmp_path / "pids")


def test_the_first_error_is_shown_when_every_run_fails(tmp_path):
    with pytest.raises(gpbo.SimulatorError, match=r"(?s)first 10 runs.*line one\nline two"):
        gpbo.minimize(shell("echo line one >&2; echo line two >&2; exit 1"), UNIT, strategy="random")
    with pytest.raises(gpbo.SimulatorError, match="could not be started: No such file"):
        gpbo.minimize(gpbo.Command(["./sim", "{x}"], folder=tmp_path), UNIT, budget=2)


def test_a_misspelt_placeholder_is_caught_and_an_awk_program_is_left_alone():
    with pytest.raises(ValueError, match=r"\{sped\} is no parameter; did you mean 'speed'"):
        gpbo.minimize(gpbo.Command(["echo", "--speed={sped}"]), {"speed": (0, 1)})
    assert gpbo.Command(["awk", "BEGIN { print {x} * 2 }"])({"x": 4}) == 8


@pytest.mark.parametrize(
    ("arguments", "seeded", "antithetic"),
    [(["{x}"], False, False), (["{x}", "{seed}"], True, False), (["{x}", "{seed}", "{antithetic}"], True, True)],
)
def test_the_placeholders_say_what_the_program_takes(arguments, seeded, antithetic):
    problem = gpbo.minimize(shell("echo $1", *arguments), UNIT, budget=2, strategy="random").evidence.problem
    assert (problem.seeded, problem.antithetic) == (seeded, antithetic)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ("./sim --speed {speed}", {}, "a command is a list"),
        (["sim"], {"pattern": "("}, "no regular expression"),
        (["sim"], {"result": "../out"}, "within the scratch folder"),
        (["sim"], {"templates": {"in": Path("missing.in")}}, "'missing.in' is not in"),
        (["sim"], {"timeout": 0}, "above 0"),
    ],
)
def test_a_faulty_command_is_refused(arguments, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        gpbo.Command(arguments, **options)
