"""Tables as people and other optimisers keep them."""

import pytest

import gpbo
from gpbo.storage.tables.importing import Hints
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of

SPACE = {"speed": (0, 5000), "lanes": gpbo.Int(1, 8), "mode": gpbo.Choice(["fast", "safe"])}


@pytest.fixture
def study():
    return gpbo.Study(SPACE, objective="cost", units={"speed": "km/h"})


@pytest.fixture
def load(study, tmp_path):
    def load(content, into=study, **hints):
        if isinstance(content, str):
            (tmp_path / "runs.csv").write_text(content, "utf-8")
            content = tmp_path / "runs.csv"
        return import_table(engine_of(into), content, Hints(**hints))

    return load
