import os
import sys
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, settings

# The matrices are small, and test processes that each start a thread for every core slow each other down.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

# The same examples on every run, and no verdict that depends on the machine's load.
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--shift-seeds", type=int, default=0, help="give every study another seed, to find tests that rest on one"
    )


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True, scope="session")
def _shifted_seeds(request):
    with pytest.MonkeyPatch.context() as patch:
        if shift := request.config.getoption("--shift-seeds"):
            from gpbo.strategies.history import History

            for name in ("rng", "fresh_seeds"):
                method = getattr(History, name)
                patch.setattr(
                    History, name, lambda self, *args, own=method: own(replace(self, seed=self.seed + shift), *args)
                )
        yield
