import json
from pathlib import Path

import pytest

MODEL = """
import random

def run(params, seed):
    return {"cost": (params["x"] - params["demand"]) ** 2 + random.Random(seed).gauss(0, 0.02)}
"""
TABLED = "[scenarios]\ncalm = { demand = 0.2, weight = 3 }\nstorm = { demand = 0.8 }\n"


def write(name="study.toml", study='objective = "highest(cost)"', rest=TABLED):
    Path("days_model.py").write_text(MODEL)
    tables = '[simulator]\npython = "days_model.py:run"\n[parameters]\nx = { low = 0, high = 1 }\n'
    Path(name).write_text(f"[study]\nbudget = 30\n{study}\n{tables}{rest}")
    return name


@pytest.mark.parametrize("table", ["runs.csv", "runs.jsonl"])
def test_a_study_over_scenarios_runs_on_workers_and_its_runs_go_through_a_table(cli, table):
    answer = json.loads(cli("run", write(), "--workers", 2, "--json").stdout)
    assert answer["params"] == {"x": pytest.approx(0.5, abs=0.12)} and list(answer["scenarios"]) == ["calm", "storm"]
    assert json.loads(cli("show", "study.db", "--json").stdout) == answer
    cli("export", "study.toml", table)
    assert "Imported 30 runs" in cli("import", write("other.toml"), table).output
    assert "Imported 0 runs" in cli("import", "other.toml", table).output
    imported = json.loads(cli("show", "other.toml", "--json").stdout)
    storm = (imported["params"]["x"] - 0.8) ** 2
    assert imported["scenarios"]["storm"]["cost"]["value"] == pytest.approx(storm, abs=0.05)


def test_scenarios_come_from_a_table_beside_the_study_file_and_reach_a_trial_asked_for_by_hand(cli):
    Path("days.csv").write_text("scenario,demand\ncalm,0.2\nstorm,0.8\n")
    lines = cli("ask", write(study='scenarios = "days.csv"', rest=""), "-n", 4).stdout.splitlines()
    asked = {(trial["scenario"], trial["params"]["demand"]) for trial in map(json.loads, lines)}
    assert asked == {("calm", 0.2), ("storm", 0.8)}
    assert "gave 1.5" in cli("tell", "study.toml", 0, '{"cost": 1.5}').stdout


@pytest.mark.parametrize(
    ("study", "rest", "said"),
    [
        ('objective = "cvar(cost, 95)"', "", "line 3: [study] objective: "),
        ("", TABLED.replace("3", "-3"), "[scenarios]: the weight of scenario 'calm' is negative"),
        ('scenarios = "days.csv"', "", "[study] scenarios: "),
        ('scenarios = "days.csv"', TABLED, "keep one"),
    ],
)
def test_a_mistake_is_put_down_to_its_place_in_the_file(cli, study, rest, said):
    assert said in " ".join(cli("run", write(study=study, rest=rest), status=2).output.split())
    assert not Path("study.db").exists()
