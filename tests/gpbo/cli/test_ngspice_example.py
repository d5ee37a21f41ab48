import json
import shutil
from pathlib import Path

import numpy as np
import pytest

EXAMPLE = Path(__file__).parents[3] / "examples" / "ngspice-filter"

pytestmark = pytest.mark.skipif(shutil.which("ngspice") is None, reason="ngspice is not installed")


def by_hand(params):
    """The ripple and the rejection of a board whose parts are exact, from the circuit's transfer function."""
    r1, r2, r3 = (1e3 * params[name] for name in ("r1", "r2", "series"))
    c1, s = 1e-9 * params["c1"], 2j * np.pi * np.append(np.linspace(0, 1e3, 41), 3e3)
    stage = 1 + s * (10e-9 * (r1 + r2) + r1 * c1 * (1 - params["gain"])) + s**2 * r1 * r2 * c1 * 10e-9
    level = -20 * np.log10(np.abs(stage * (1 + s * r3 * 22e-9)))
    return np.ptp(level[:-1]), -level[-1]


@pytest.mark.slow
def test_ngspice_is_driven_from_a_study_file_and_a_template_to_a_better_filter(cli):
    shutil.copytree(EXAMPLE, "example", ignore=shutil.ignore_patterns("study.*db*"))
    assert "The seed is obeyed" in cli("try", "example/study.toml", "--repeat", 2).stdout
    answer = json.loads(cli("run", "example/study.toml", "--budget", 60, "--json").stdout)
    assert (answer["runs"], answer["failed"]) == (60, 0) and answer["gain"]["established"]
    ripple, rejection = by_hand(answer["params"])
    assert answer["value"] == pytest.approx(ripple, abs=0.3)
    assert answer["metrics"]["rejection"]["value"] == pytest.approx(rejection, abs=1) and rejection > 18
