import pytest

import gpbo
from gpbo.storage.tables.exporting import write_csv, write_json_lines
from gpbo.study.importing import import_table
from gpbo.study.study import engine_of

SPACE = {
    "green": gpbo.Real(0, 1, step=0.05),
    "mode": gpbo.Choice(["fixed", "adaptive"]),
    "gap": gpbo.Int(1, 6, when="mode == 'adaptive'"),
    "loop": gpbo.Choice(["near", "far"], when="gap > 3"),
    "red": gpbo.Derived("1 / 3 + green"),
}
HEADER = "green,mode,gap,loop,red,value\n"


def load(study, folder, content):
    (folder / "runs.csv").write_text(content)
    return import_table(engine_of(study), folder / "runs.csv")


def test_an_idle_cell_may_hold_anything_and_a_derived_one_is_worked_out_anew(tmp_path):
    rows = "0.35000000000000003,fixed,,,0.68,1\n0.5,fixed,-,n/a,,2\n0.5,fixed,4,far,,3\n0.5,adaptive,4.0,far,0.833,4"
    imported = load(study := gpbo.Study(SPACE), tmp_path, HEADER + rows)
    assert (imported.outside, imported.ignored_columns) == (0, [])
    idle = ("fixed", None, None)
    expected = [(0.35, *idle), (0.5, *idle), (0.5, *idle), (0.5, "adaptive", 4, "far")]
    assert [tuple(trial.params.values()) for trial in study.trials] == [(*row, 1 / 3 + row[0]) for row in expected]


def test_the_columns_of_derived_values_and_of_parameters_that_never_applied_may_be_missing(tmp_path):
    assert load(gpbo.Study(SPACE), tmp_path, "green,mode,value\n0.5,fixed,1").added == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "0.5,adaptive,,,,1", "line 2, column 'gap': it applies as mode == 'adaptive', but the cell is empty"),
        (HEADER + "0.5,adaptive,5,fra,,1", "line 2, column 'loop': .* did you mean 'far'"),
        (HEADER + "0.5,fixed,,,0.5,1", r"line 2, column 'red': it holds 0.5, but 1 / 3 \+ green is 0.83"),
        ("green,mode,value\n0.5,adaptive,1", "line 2: it applies as .* no column is named 'gap'"),
    ],
)
def test_a_missing_active_value_or_a_wrong_derived_one_is_named(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        load(gpbo.Study(SPACE), tmp_path, content)


@pytest.mark.parametrize("write", [write_csv, write_json_lines])
@pytest.mark.parametrize(
    "change", [{}, {"red": gpbo.Derived("green")}, {"loop": gpbo.Choice(["near", "far"], when="gap > 1")}]
)
def test_an_export_comes_back_unchanged_also_after_a_formula_or_a_condition_was_edited(tmp_path, write, change):
    study, fresh = gpbo.Study(SPACE, strategy="random"), gpbo.Study(SPACE | change)
    for trial in study.ask(24):
        study.tell(trial, trial.id)
    with (tmp_path / "runs.txt").open("w", newline="") as file:
        write(engine_of(study).problem, study.trials, file)
    assert bool(import_table(engine_of(fresh), tmp_path / "runs.txt").outside) == bool(change)
    assert [trial.params for trial in fresh.trials] == [trial.params for trial in study.trials]
    assert import_table(engine_of(study), tmp_path / "runs.txt").added == 0
