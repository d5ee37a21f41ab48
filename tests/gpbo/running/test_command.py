import json
import os
import re
from pathlib import Path

import pytest

import gpbo
from gpbo.capacity import ERROR_BYTES, OUTPUT_BYTES
from gpbo.problem.outcome import read_outcome
from gpbo.running.command import CommandError
from gpbo.running.output import find_outcome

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
        ("cost 9\nlate 4\ncost 2\nlate 1", r"cost (?P<cost>\S+)|late (?P<late>\S+)", {"cost": 2, "late": 1}),
        ("mean 2\nsem 1", r"mean (?P<mean>\S+)|sem (?P<sem>\S+)", gpbo.Estimate(2, 1)),
        ("cost 9 late 4\ncost 2", r"cost (?P<cost>\S+)(?: late (?P<late>\S+))?", {"cost": 2}),
        ("best 9\nfinal 2", r"best (\S+)|final (\S+)", 2),
        # The last value is not one that the pattern was written for.
        ("cost = 9.5\ncost = -1.5", r"cost = ([\d.]+)", -1.5),
        ("cost = 9.5\nfinal cost = 1.5e-03", r"cost = ([\d.]+)", 0.0015),
        ("cost = 9.5\ncost = 1e-05", r"^cost = ([\d.]+)$", 1e-5),
        ("cost = 9.5\ncost = 3", r"cost = (\d+\.\d+)", 3),
        ("9.5\n-1.5e-03", r"[\d.]+", -0.0015),
        ("cost 9 late 4\ncost -2 late -1.5", r"cost (?P<a>[\d.]+) late (?P<b>[\d.]+)", {"a": -2, "b": -1.5}),
        # What follows is no later value.
        ("cost = 9.5.\ntime = NaN\ncost = unknown", r"cost = (\d+\.\d+)", 9.5),
        ("9.5\n*** no NaN in 100 steps ***\n*******x", r"(\d+\.\d+)", 9.5),
        ("step 100: 2.5\nstep 200: -4", r"step 100: ([\d.]+)", 2.5),
        ("run-5", r"(\d+)", 5),
        ("took 12.5 s", r"took (\d+)\.\d+ s", 12),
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
        ("echo 1,5", {}, "neither a number.*decimal comma"),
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
        (["sim"], {"ok_statuses": 1}, "a list of exit statuses"),
        (["sim"], {"ok_statuses": [0, "1"]}, "whole number"),
        (["sim"], {"failure_pattern": "("}, "failure_pattern .* no regular expression"),
        (["sim"], {"failure_pattern": "ERROR|"}, "matches every line"),
        (["sim"], {"log": "run.log"}, "only searched for a failure_pattern"),
    ],
)
def test_a_faulty_command_is_refused(arguments, options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message):
        gpbo.Command(arguments, **options)


@pytest.mark.parametrize(
    "last", ["NaN", "-nan", "Infinity", "-inf", "-nan(ind)", "1.#INF", "-1.#IND00", "NA", "******"]
)
@pytest.mark.parametrize(
    ("output", "pattern"),
    [
        ("step 1 cost = 9.25\nstep 2 cost = {}\ndone", r"cost = ([\d.]+)"),
        ("cost = 9.25\nfinal cost = {} EUR", r"cost = (-?\d+\.\d+)"),
        ("9.25\n{}", r"([\d.]+)"),
        ("COST\n  9.25E+00\nCOST\n  {}\nEND", r"COST\n\s+(\d\.\d+E[+-]\d+)"),
        ("cost 9.25 late 4\ncost {0} late {0}", r"cost (?P<value>[\d.]+) late (?P<late>[\d.]+)"),
        ("cost 9.25\nlate 4\ncost {}\nlate 5", r"cost (?P<value>[\d.]+)|late (?P<late>\d+)"),
    ],
)
def test_a_last_value_that_is_no_number_fails_the_run_and_no_earlier_one_is_taken(output, pattern, last):
    try:
        returned = find_outcome(output.format(last), re.compile(pattern, re.MULTILINE), "the output")
    except ValueError as error:
        assert last in str(error)
    else:
        assert "not a finite number" in read_outcome(returned, None).error


@pytest.mark.parametrize(
    ("line", "outcome"),
    [
        ("17.5 3", {"value": 17.5, "metric2": 3}),
        ("  17.5\t-3e2 ", {"value": 17.5, "metric2": -300}),
        ("17.5;3", {"value": 17.5, "metric2": 3}),
        ("cost (total) = 17.5 EUR", 17.5),
    ],
)
def test_a_line_that_cannot_be_read_gets_a_pattern_that_reads_it(line, outcome):
    with pytest.raises(CommandError, match="give a pattern such as") as raised:
        gpbo.Command(["echo", "{text}"])({"text": line})
    pattern = str(raised.value).partition("such as ")[2].strip("'")
    assert gpbo.Command(["echo", "{text}"], pattern=pattern)({"text": f"step 1\n{line}"}) == outcome


def filled(tmp_path, template, params):
    (tmp_path / "deck.in").write_text(template)
    shell('cp deck "$1"/seen; echo 0', "{folder}", templates={"deck": "deck.in"}, folder=tmp_path)(params, 42)
    return (tmp_path / "seen").read_text()


def test_a_placeholder_takes_pythons_formats(tmp_path):
    template = "{k:10.3e}{n:5d}|{mode:<6}|{seed:08d}|{k: .2f}|{k:+,.0f}|{on:d}|{n:>7.2f}"
    params = {"k": 12345.678, "n": 7, "mode": "fast", "on": True}
    assert filled(tmp_path, template, params) == template.format(**params, seed=42)
    assert filled(tmp_path, "{k:10.3e}|", {"k": None}) == "      null|"
    assert gpbo.Command(["echo", "{k:.2f}"])(params) == 12345.68


def test_braces_of_other_languages_are_not_taken_for_formats(tmp_path):
    others = '{k: 1} {k: true} {k:1,n:2} ${k:-3} {"k":1} {k:"a"} {other:10.3e} {k:red;}'
    assert filled(tmp_path, others + " {{k:5d}} {a:b}", {"k": 2, "a:b": 3}) == others + " {k:5d} 3"


@pytest.mark.parametrize(
    ("placeholder", "message"),
    [
        ("{k:10.3q}", r"\{k:10.3q\} cannot write"),
        ("{k:5d}", r"\{k:5d\} cannot write 0.0"),
        ("{mode:.2f}", "cannot write 'fast'"),
        ("{twice:d}", "cannot write 1.0"),
        ("{seed:s}", "cannot write"),
        ("{modes:8}", "did you mean 'mode'"),
    ],
)
def test_a_bad_format_is_refused_before_any_run(tmp_path, placeholder, message):
    space = {"k": (0, 1), "mode": gpbo.Choice([1.5, "fast"]), "twice": gpbo.Derived("2 * k")}
    with pytest.raises(ValueError, match=message):
        gpbo.minimize(shell("touch ran; echo 1", placeholder, cwd=tmp_path), space, budget=2)
    assert not (tmp_path / "ran").exists()


def test_a_field_that_its_values_can_overflow_gets_a_warning(caplog):
    program, space = shell("echo 1", "{k:6.2f}", "{n:3d}", "{seed:5d}"), {"k": (-500, 500), "n": gpbo.Int(1, 999)}
    gpbo.minimize(program, space, budget=2, strategy="random", max_seed=99_999)
    assert caplog.messages == ["{k:6.2f} is too narrow for -500.00, which would shift later columns."]


def test_other_exit_statuses_can_mean_success():
    program = shell("echo 5; exit $1", "{status}", ok_statuses=[1, 3])
    assert program({"status": 1}) == program({"status": 3}) == 5
    for status in (0, 2):
        with pytest.raises(CommandError, match=f"exited with status {status}"):
            program({"status": status})


@pytest.mark.parametrize(
    ("script", "options"),
    [
        ("echo $1; echo 5", {}),
        ('echo 5; printf %s "$1" >&2', {}),
        ("echo $1 >&2; yes | head -c 200000 >&2; echo 5", {}),
        ("head -c 65530 /dev/zero | tr '\\0' '\\n' > all; echo $1 >> all; cat all; echo 5", {}),
        ("echo $1 > out; echo 5 >> out", {"result": "out"}),
        ("echo $1 > run.log; echo 5", {"log": "run.log"}),
        ("printf '%s\\r\\n' \"$1\" | iconv -t UTF-16 > run.log; echo 5", {"log": "run.log"}),
    ],
)
def test_a_line_can_say_that_a_run_has_failed_wherever_it_is_written(script, options):
    program = shell(script, "{line}", failure_pattern=r"^ERROR.*diverged$", **options)
    assert program({"line": "no ERROR, nothing diverged"}) == 5
    with pytest.raises(CommandError, match=r"sh reported a failure: ERROR 7: solver diverged$"):
        program({"line": "ERROR 7: solver diverged"})


def test_a_log_must_be_this_runs_own(tmp_path):
    (tmp_path / "run.log").write_text("ERROR\n")
    options = {"failure_pattern": "ERROR", "log": "run.log", "files": ["run.log"], "folder": tmp_path}
    assert shell("echo fine >> run.log; echo 5", **options)({"x": 1}) == 5
    with pytest.raises(CommandError, match=r"wrote no run\.log"):
        shell("echo 5", **options)({"x": 1})


@pytest.mark.parametrize("options", [{"files": ["case"]}, {"templates": {"case/out": "case/out"}}])
def test_an_old_result_among_the_files_is_never_a_runs_outcome(tmp_path, options):
    (tmp_path / "case").mkdir()
    (tmp_path / "case" / "out").write_text("cost -99\n")

    def run(script):
        return shell(script, result="case/out", pattern=r"cost (\S+)", folder=tmp_path, **options)({"x": 1})

    for gives_up, reason in [("cat case/out", "is the old one"), ("echo gave up >> case/out", "nothing in")]:
        with pytest.raises(CommandError, match=reason):
            run(gives_up)
    assert run("echo cost -99 > case/out") == -99
    assert run("grep -q cost case/out && echo cost 4 >> case/out") == 4
