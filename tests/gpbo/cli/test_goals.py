import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
BY_HAND = "[study]\nbudget = 30\n{}\n[parameters]\nx = {{ low = 0, high = 1 }}\n"


def write(goal):
    Path("study.toml").write_text(BY_HAND.format(goal))


def import_runs(cli):
    rng = np.random.default_rng(0)
    rows = [f"{x},{x + rng.normal(0, 0.01)},{1 - x + rng.normal(0, 0.01)}" for x in np.linspace(0, 1, 21)]
    Path("runs.csv").write_text("\n".join(["x,cost,late", *rows]))
    cli("import", "study.toml", "runs.csv")


def test_the_staffing_example_meets_its_service_level_for_less_than_its_start(cli):
    shutil.copytree(EXAMPLES / "call-centre", "centre", ignore=shutil.ignore_patterns("study.db*"))
    answer = json.loads(cli("run", "centre/study.toml", "--budget", 50, "--workers", 2, "--json").stdout)
    simulate = runpy.run_path("centre/centre.py")["simulate"]
    assert answer["meets_limits"] and answer["gain"]["value"] > 0
    assert np.mean([simulate(answer["params"], seed)["in_time"] for seed in range(100)]) > 0.945


def test_show_applies_the_files_limits_as_they_are_now_and_exits_with_3_if_none_is_met(cli):
    write('objective = "cost"\nrequire = ["late <= 0.42"]')
    import_runs(cli)
    answer = json.loads(cli("show", "study.toml", "--json").stdout)
    assert answer["params"]["x"] == pytest.approx(0.6) and answer["feasible"] >= 0.95
    write('objective = "cost"\nrequire = ["late <= -1"]')
    assert cli("show", "study.toml", status=3).stdout.startswith("No setting was shown to meet the limits")
    assert json.loads(cli("show", "study.db", "--json").stdout) == answer


def test_a_trade_off_goes_through_import_ask_tell_and_export(cli):
    write('minimize = ["cost", "2 * late"]\nworst = { cost = 0.8 }')
    import_runs(cli)
    trial = json.loads(cli("ask", "study.toml").stdout)
    assert "no metric 'late'" in cli("tell", "study.toml", trial["id"], '{"cost": 1}', status=2).stderr
    cli("tell", "study.toml", trial["id"], json.dumps({"cost": trial["params"]["x"], "late": 1 - trial["params"]["x"]}))
    front = json.loads(cli("show", "study.toml", "--json").stdout)["front"]
    assert len(front) > 5 and all(member["params"]["x"] < 0.8 for member in front)
    cli("export", "study.toml", "all.csv")
    shutil.copy("study.toml", "copy.toml")
    cli("import", "copy.toml", "all.csv")
    assert cli("export", "copy.toml").stdout == cli("export", "study.toml").stdout


def test_run_keeps_a_limit_whose_line_was_deleted_and_says_so(cli):
    Path("model.py").write_text(
        "def simulate(params, seed):\n    return {'cost': params['x'], 'late': 2 + seed % 9 / 99}"
    )
    simulator = 'objective = "cost"\nstrategy = "random"\n{}\n[simulator]\npython = "model.py:simulate"'
    write(simulator.format('require = "late <= 1"'))
    assert not json.loads(cli("run", "study.toml", "--json", status=3).stdout)["meets_limits"]
    write(simulator.format(""))
    assert "keeps its limits: late <= 1" in cli("run", "study.toml", status=3).stderr


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ('require = ["late =< 1"]', "write <= in place of =<"),
        ('minimize = ["a"]', "2 to 4"),
        ("confidence = 95", "0.95"),
    ],
)
def test_a_slip_in_a_goal_is_named_with_its_line(cli, goal, message):
    write(goal)
    error = cli("ask", "study.toml", status=2).stderr
    assert message in error and "line 3" in error
