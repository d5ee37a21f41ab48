import json
import shutil
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[3] / "examples" / "sumo-junction"

pytestmark = pytest.mark.skipif(shutil.which("sumo") is None, reason="SUMO is not installed")


@pytest.mark.slow
def test_sumo_is_driven_over_two_demands_from_a_study_file_to_a_fairer_plan(cli):
    shutil.copytree(EXAMPLE, "example", ignore=shutil.ignore_patterns("study.*db*"))
    assert "--route-files evening.rou.xml" in cli("try", "example/study.toml", "--scenario", "evening").stdout
    answer = json.loads(cli("run", "example/study.toml", "--budget", 60, "--json").stdout)
    assert (answer["runs"], answer["failed"]) == (60, 0) and answer["gain"]["value"] > 0
    # The two streets' peaks are 800 and 600 cars an hour, while start gives the side street 29% of the green.
    assert 0.33 < answer["params"]["side_green"] / sum(answer["params"].values()) < 0.55
    losses = [answer["scenarios"][name]["time_lost + held_back"]["value"] for name in ("morning", "evening")]
    assert answer["value"] == pytest.approx(max(losses))
