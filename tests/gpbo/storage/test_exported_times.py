import csv
import io
import json
from datetime import datetime

import pytest

import gpbo
from gpbo.storage.tables.exporting import write_csv, write_json_lines
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of


def exported(write, space, metrics, **options):
    study = gpbo.Study(space, strategy="random", **options)
    for trial in study.ask(3):
        study.tell(trial, metrics)
    study.add(trial.params, metrics)
    write(engine_of(study).problem, study.trials, file := io.StringIO())
    return study.trials, file.getvalue()


@pytest.mark.parametrize("write", [write_csv, write_json_lines])
def test_an_export_gives_when_each_run_began_and_how_long_it_took(write):
    trials, text = exported(write, {"x": (0, 1)}, 1.0)
    *timed, added = csv.DictReader(io.StringIO(text)) if write is write_csv else map(json.loads, text.splitlines())
    for row, trial in zip(timed, trials[:3], strict=True):
        assert datetime.fromisoformat(row["started"]).timestamp() == pytest.approx(trial.started, abs=1e-5)
        assert float(row["seconds"]) == trial.seconds
    assert not added["started"] and not added["seconds"]


@pytest.mark.parametrize("write", [write_csv, write_json_lines])
@pytest.mark.parametrize(
    ("space", "metrics", "options"),
    [
        ({"x": (0, 1)}, 1.0, {}),
        ({"seconds": (5, 9), "Started": (0, 1)}, 1.0, {}),
        ({"x": (0, 1)}, {"seconds": 77.0, "late": 1.0}, {"objective": "seconds"}),
        ({"x": (0, 1)}, {"value": 1.0, "seconds": 77.0}, {"require": "seconds <= 99"}),
    ],
)
def test_times_import_back_and_are_never_mixed_up_with_their_namesakes(tmp_path, write, space, metrics, options):
    trials, text = exported(write, space, metrics, **options)
    (tmp_path / "runs").write_text(text, encoding="utf-8", newline="")
    study = gpbo.Study(space, **options)
    assert import_table(engine_of(study), tmp_path / "runs").ignored_columns == []
    for new, old in zip(study.trials, trials, strict=True):
        assert (new.params, new.value, new.metrics, new.seconds) == (old.params, old.value, old.metrics, old.seconds)
        assert new.started == pytest.approx(old.started, abs=1e-5)
