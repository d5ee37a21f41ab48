import pytest

import gpbo
from gpbo.storage.tables.exporting import write_csv, write_json_lines
from gpbo.storage.tables.importing import Hints
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of

SPACE = {"x": (0, 1)}
TABLE = "x,Cost ($),late,verdict,note\n0.25,$10.00,0.5,pass,a\n0.75,$20.00,0,fail,b\n"


def load(study, folder, content=TABLE, **hints):
    (folder / "runs.csv").write_text(content)
    return import_table(engine_of(study), folder / "runs.csv", Hints(**hints))


@pytest.mark.parametrize(
    ("goal", "values", "others", "ignored"),
    [
        ({"objective": "cost", "require": "late <= 0.1"}, [10, 20], [0.5, 0], ["verdict", "note"]),
        ({"objective": "cost + 50 * late + x"}, [35.25, 20.75], [], ["verdict", "note"]),
        ({"objective": "x", "require": "late / cost <= 0.1"}, [0.25, 0.75], [0.05, 0], ["verdict", "note"]),
        ({"objective": "cost", "require": "chance(verdict == 'fail') <= 0.1"}, [10, 20], [0, 1], ["late", "note"]),
        ({"minimize": "cost", "maximize": "late"}, [10, 20], [-0.5, 0], ["verdict", "note"]),
    ],
)
@pytest.mark.parametrize("write", [write_csv, write_json_lines])
def test_the_metrics_that_a_goal_reads_are_imported_and_exported(tmp_path, write, goal, values, others, ignored):
    study, fresh = gpbo.Study(SPACE, **goal), gpbo.Study(SPACE, **goal)
    assert load(study, tmp_path).ignored_columns == ignored
    runs = engine_of(study).history().runs
    assert (runs["value"].tolist(), runs["others"].ravel().tolist()) == (values, others)
    assert load(study, tmp_path).added == 0
    with (tmp_path / "runs.txt").open("w", newline="") as file:
        write(engine_of(study).problem, study.trials, file)
    import_table(engine_of(fresh), tmp_path / "runs.txt")
    assert fresh.trials == study.trials


def test_a_limits_column_must_be_there_and_a_row_without_its_cell_has_failed(tmp_path):
    study = gpbo.Study(SPACE, objective="cost", require="delay <= 0.1")
    with pytest.raises(ValueError, match=r"no column is named 'delay'.*--map"):
        load(study, tmp_path)
    with pytest.raises(ValueError, match="line 4, column 'late': 'some' is not a number"):
        load(study, tmp_path, TABLE + "0.5,1,some,,\n", mapping=["delay=late"])
    imported = load(study, tmp_path, TABLE + "0.5,1,,,\n", mapping=["delay=late"])
    assert (imported.added, imported.failed) == (3, 1)


def test_optunas_named_values_and_user_attributes_are_metrics(tmp_path):
    study = gpbo.Study(SPACE, minimize=["cost", "late"], require="wait <= 3")
    load(
        study,
        tmp_path,
        "number,values_cost,values_1,params_x,user_attrs_wait,state\n0,7,2,0.5,4,COMPLETE",
        mapping=["late=values_1"],
    )
    assert (study.trials[0].value, study.trials[0].metrics) == (7, {"cost": 7, "late": 2, "wait": 4})
