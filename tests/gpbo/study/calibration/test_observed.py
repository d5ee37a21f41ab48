"""Data as users give them, and what is wrong with them."""

import numpy as np
import pandas as pd
import pytest

import gpbo
from gpbo.study.study import engine_of

SPACE = {"x": (0, 1)}
TWO = {"north": {"rain": 1}, "south": {"rain": 2}}


def data_of(**options):
    return engine_of(gpbo.Study(SPACE, **options)).problem.observed.data


def told(outcome, **options):
    study = gpbo.Study(SPACE, **options)
    return study.tell(study.ask()[0], outcome)


@pytest.mark.parametrize(
    "text",
    [
        "day,cases\n1,3\n2,\n3,26.5\n",
        "Counts\n\nDay;Cases (people)\n1;3\n2;NA\n3;26,5\nTotal;29,5\n",
        "date\tcases\n2024-01-03\t26.5\n2024-01-02\t-\n2024-01-01\t3\n",
        "# t cases\n1 3\n2 nan\n3 26.5\n",
        "depth,cases\nm,people\n10,3\n20,\n30,26.5\n",
        'cases\n3\n""\n26.5\n\n',
        '{"day": 1, "cases": 3}\n{"day": 2, "cases": null}\n{"day": 3, "cases": 26.5}\n',
    ],
)
def test_a_table_gives_its_series_with_gaps_and_without_its_labels(text, tmp_path):
    (tmp_path / "data.csv").write_text(text)
    trial = told({"cases": [4, 99, 24.5]}, observed=tmp_path / "data.csv", error={"cases": 0.5})
    assert trial.value == 2**2 + 4**2


def test_a_frame_may_hold_errors_scenarios_and_single_numbers():
    frame = pd.DataFrame({"scenario": ["north", "north", "south", "south"], "week": [1, 2, 1, 2], "rain": [1, 1, 2, 2]})
    frame = frame.assign(flow=[5, 6, 7, np.nan], sd=[0.5, 0.6, 0.7, np.nan], total=[11, None, 7, None])
    found = data_of(observed=frame, error={"flow": "sd", "total": "10% + 1"}, scenarios=TWO)
    assert [(each.label, each.values, each.errors) for each in found] == [
        ("flow in north", [5, 6], [0.5, 0.6]),
        ("total in north", [11], [pytest.approx(2.1)]),
        ("flow in south", [7], [0.7]),
        ("total in south", [7], [pytest.approx(1.7)]),
    ]


@pytest.mark.parametrize(
    "outcome",
    [[1, 4], (1, 4), np.array([1, 4]), pd.Series([1, 4]), {"y": pd.Series([1, 4])}, pd.DataFrame({"y": [1, 4]})],
)
def test_a_series_may_come_in_any_container(outcome):
    assert told(outcome, observed={"y": [1, 2]}, error=1).value == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": {"y": [1, 2]}, "error": {"y": 0}}, "the error of y is 0"),
        ({"observed": {"y": [1, 2]}, "error": [1, 0]}, r"the error of y\[1\] is 0"),
        ({"observed": {"y": [1, 0]}, "error": "10%"}, r"y\[1\] is 0, so its error would be 0; .* '10% \+ 1'"),
        ({"observed": {"y": [1, "two"]}}, r"observed\['y'\]\[1\] is 'two', not a number"),
        ({"observed": {"y": [1, 2]}, "error": [1, 2, 3]}, r"error\['y'\] has 3 values, and observed has 2"),
        ({"observed": {"cases": [1, 2]}, "error": {"csaes": 1}}, "'csaes', which is not in observed; did you mean"),
        ({"observed": {"y": [np.nan]}}, r"observed\['y'\] has no value"),
        ({"observed": {"y": range(10_001)}}, "more than the limit of 10,000"),
        ({"observed": {"north": {"y": 1}}, "scenarios": TWO}, "no data for the scenario 'south'"),
        ({"observed": {"north": {"y": 1}}}, "'north', which is no scenario"),
        ({"observed": {"y": 1}, "require": "y < 2"}, "require does not go with observed"),
        ({"observed": {"y": 1}, "strategy": "ucb/ss"}, "cannot fit observed data"),
        ({"given": "y > 1"}, "given goes with observed"),
    ],
)
def test_bad_data_are_refused_in_a_line_that_names_the_place(options, message):
    with pytest.raises((ValueError, TypeError), match=message) as raised:
        gpbo.Study(SPACE, **options)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,cases\n1,3\n2,about 8\n3,26\n", r"data.csv: line 3, column 'cases': 'about 8' is not a number"),
        ("day,cases\n1,3\n3,26\n2,8\n", "not in the order of 'day'"),
        ("day,cases\n1,3\n2,0\n", "cases at day 2 is 0"),
    ],
)
def test_a_fault_in_a_table_is_named_by_its_place(text, message, tmp_path):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        data_of(observed=tmp_path / "data.csv", error="10%")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": {"cases": [1, 2]}}, "the run gave 3 values for cases, and observed has 2"),
        ({"observed": {"cazes": [1, 2, 3]}}, "observed has 'cazes', but there is no metric 'cazes'; did you mean"),
        ({"observed": {"cases": [1, 2, 3]}, "given": "cases > 1"}, r"a series; write max\(cases\)"),
    ],
)
def test_data_that_no_run_matches_stop_the_study_and_its_run_counts_once_they_are_mended(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        gpbo.calibrate(lambda params: {"cases": [1, 2, 5]}, SPACE, path=tmp_path / "a.db", **options)
    trial, *_ = gpbo.Study(SPACE, path=tmp_path / "a.db", observed={"cases": [1, 2, 3]}, error=1).trials
    assert (trial.status, trial.value) == ("ok", 4)


def test_a_fidelity_is_refused():
    with pytest.raises(ValueError, match="takes no Fidelity"):
        gpbo.Study(SPACE | {"steps": gpbo.Fidelity(10, 100)}, observed=[1, 2])


def test_a_run_with_nan_fails_unless_the_data_have_a_gap_there():
    assert told({"y": [1, np.nan]}, observed={"y": [1, 2]}).error == "the run gave nan for y[1], not a finite number"
    assert told({"y": [1, np.nan, 3]}, observed={"y": [1, None, 3]}).value == 0
