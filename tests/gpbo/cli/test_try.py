import sys
from pathlib import Path

import pytest

from gpbo.cli.trying.repeats import Run, noise_lines, time_line
from gpbo.problem.budget import Budget
from gpbo.problem.outcome import Outcome

STUDY = f"""
[study]
budget = 40
objective = "cost"

[simulator]
command = ['{sys.executable}', "-S", "sim.py", "--mode", "{{mode}}", "{{seed}}"]
templates = {{ "in.txt" = "in.template" }}

[parameters]
speed = {{ low = 100, high = 500, unit = "km/h" }}
lanes = {{ low = 1, high = 9, type = "int" }}
mode = {{ choices = ["a b", "safe"] }}
"""
PROGRAM = """
import json, random, sys
speed, lanes = map(float, open("in.txt").read().split()[1::2])
print("warming up", file=sys.stderr)
print(json.dumps({"cost": speed + lanes + NOISE, "late": 2}))
"""


def write(noise="0", study=STUDY):
    Path("study.toml").write_text(study)
    Path("in.template").write_text("speed {speed}\nlanes {lanes}\n")
    Path("sim.py").write_text(PROGRAM.replace("NOISE", noise))


def test_one_run_shows_all_that_went_in_and_came_out_and_stores_nothing(cli):
    write()
    shown = cli("try", "study.toml", "--set", "speed=250", "--set", "mode=A B", "--seed", 7).stdout
    parts = (
        "speed = 250.0 km/h\n  lanes = 5\n",
        "sim.py --mode 'a b' 7\n",
        "Input file in.txt\n  speed 250.0\n  lanes 5\n",
        'Output\n  {"cost": 255.0, "late": 2}\n',
        "Standard error\n  warming up\n",
        "Read\n  cost = 255.0 (the objective)\n  late = 2\n",
        "40 runs on 1 worker",
    )
    assert sorted(parts, key=shown.index) == list(parts)
    assert {path.name for path in Path().iterdir()} == {"study.toml", "in.template", "sim.py"}


def test_the_setting_is_start_and_one_out_of_bounds_is_run_with_a_remark(cli):
    write(study=STUDY + '[start]\nspeed = 111\nlanes = 2\nmode = "safe"')
    shown = cli("try", "study.toml", "--set", "lanes=20").stdout
    assert "cost = 131.0" in shown and "would not run this setting: lanes" in shown
    write(study=STUDY.replace("budget", 'constraints = ["lanes <= 6"]\nbudget'))
    assert "it breaks lanes <= 6" in cli("try", "study.toml", "--set", "lanes=7").stdout


@pytest.mark.parametrize(
    ("noise", "verdict"),
    [
        ("random.Random(sys.argv[3]).random()", "The seed is obeyed"),
        ("random.random()", "The seed is not obeyed"),
        (
            "random.Random(1).random()",
            "All 3 runs gave 305.134: the simulator has no noise at this setting, or its seed",
        ),
    ],
)
def test_repeats_show_the_noise_and_whether_the_seed_is_obeyed(cli, noise, verdict):
    write(noise)
    shown = cli("try", "study.toml", "--repeat", 3).stdout
    assert verdict in shown and shown.count("Command") == 1
    assert ("standard deviation of 0." in shown) == ("no noise" not in verdict)


def test_a_failed_run_shows_its_output_and_the_reason(cli):
    write(study=STUDY.replace('"cost"', '"cots"'))
    shown = cli("try", "study.toml", status=1).stdout
    assert '"cost": 305.0' in shown and "did you mean 'cost'" in shown
    write("1 / 0")
    assert "ZeroDivisionError" in cli("try", "study.toml", status=1).stdout


@pytest.mark.parametrize(
    ("pair", "mend"),
    [("sped=3", "did you mean 'speed'"), ("speed", "NAME=VALUE"), ("lanes=1.5", "whole"), ("mode=save", "'safe'")],
)
def test_a_faulty_setting_is_refused_before_any_run(cli, pair, mend):
    write()
    refused = cli("try", "study.toml", "--set", pair, status=2)
    assert mend in refused.stderr and not refused.stdout


def test_idle_and_derived_values_follow_what_is_set(cli):
    more = """gap = { low = 1, high = 5, step = 0.5, when = "lanes > 7" }\nhalf = { derived = "speed / 2" }"""
    write(study=STUDY + more)
    assert "gap = None\n  half = 150.0" in cli("try", "study.toml").stdout
    assert "gap = 3.0\n  half = 60.0" in cli("try", "study.toml", "--set", "lanes=8", "--set", "speed=120").stdout
    assert "only when lanes > 7" in cli("try", "study.toml", "--set", "gap=2", status=2).stderr
    assert "speed / 2" in cli("try", "study.toml", "--set", "half=2", status=2).stderr


def test_a_python_simulator_is_tried_in_a_process_of_its_own(cli):
    cli("init")
    assert "\n  outcome = " in cli("try", "study.toml").stdout
    assert "The seed is obeyed" in cli("try", "study.toml", "--repeat", 2).stdout
    assert not Path("study.db").exists()


def test_wins_and_losses_keep_within_0_and_1_and_one_lucky_match_does_not_pass_for_an_obeyed_seed():
    runs = [Run(seed, Outcome(float(seed % 2)), 1.0) for seed in range(4)]
    *_, mean, verdict = noise_lines(runs, True, lambda seed: runs[0])
    assert "0.0676 to 0.932" in mean and "not obeyed: seed 1" in verdict


def test_the_time_allows_for_workers_and_max_time():
    line = time_line([Run(0, None, 80.0), Run(1, None, 100.0)], Budget(200), 4, 3600)
    assert "takes 90 s, so 200 runs on 4 workers take about 75 min" in line and "ends it after 60 min" in line
