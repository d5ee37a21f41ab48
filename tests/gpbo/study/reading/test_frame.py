import sys

import pytest

import gpbo


def test_the_frame_has_a_row_for_each_trial_and_a_column_for_each_parameter_and_metric():
    study = gpbo.Study({"x": (0, 1), "mode": gpbo.Choice(["a", (1, 2)]), "n": 3}, objective="cost", strategy="random")
    study.add({"x": 0.25, "mode": (1, 2)}, {"cost": 2.0, "late": 1, "note": "fine"}, seed=2**63 - 1)
    study.add({"x": 0.5, "mode": "a"}, OSError("stalled"))
    study.ask()
    frame = study.result().to_frame()
    assert list(frame.columns[:7]) == ["x", "mode", "n", "cost", "late", "note", "value"]
    assert frame.loc[0, ["x", "mode", "n", "cost", "late", "note", "value"]].tolist() == [
        0.25,
        (1, 2),
        3,
        2,
        1,
        "fine",
        2,
    ]
    assert frame["status"].tolist() == ["ok", "failed", "pending"] and "stalled" in frame.loc[1, "error"]
    assert frame["seed"].isna().tolist() == [False, True, False] and frame.loc[0, "seed"] == 2**63 - 1
    assert frame["cost"].mean() == 2.0


def test_no_column_hides_another_of_the_same_name():
    study = gpbo.Study({"value": (0, 1), "step": (0, 1)}, objective="cost", strategy="random")
    study.add({"value": 0.1, "step": 0.2}, {"cost": 3.0, "step": 4.0, "metric_step": 5.0})
    row = study.result().to_frame().loc[0]
    names = ["value", "step", "trial_value", "metric_step", "metric_metric_step", "trial_step"]
    assert row[names].tolist() == [0.1, 0.2, 3.0, 4.0, 5.0, -1]


def test_without_pandas_the_error_names_the_mend(monkeypatch):
    result = gpbo.minimize(lambda params: params["x"], {"x": (0, 1)}, budget=3, strategy="random")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()
