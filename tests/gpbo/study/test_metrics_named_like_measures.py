import sqlite3
from contextlib import closing

import pytest

import gpbo

SPACE = {"x": (0, 1)}


def level(params):
    return 3 + (params["x"] - 0.3) ** 2


def giving(name):
    """With the metrics that the name would read as a measure, which lead elsewhere."""
    return lambda params: {name: level(params), "cost": -params["x"], "mean": level(params) - 2, "std": 1.0}


@pytest.mark.parametrize(
    ("objective", "strategy"),
    [
        ("std(cost)", "auto"),
        ("std(x)", "random"),
        ("std(cost)", "ei/ss"),
        ("cvar(cost)", "random"),
        ("highest(cost)", "random"),
        ("quantile(cost, 90)", "ucb/ms3"),
    ],
)
def test_a_metric_wins_over_the_measure_that_its_name_reads_as(objective, strategy, tmp_path):
    options = {"objective": objective, "strategy": strategy, "budget": 14, "path": tmp_path / "study.db"}
    result = gpbo.minimize(giving(objective), SPACE, **options)
    assert result.value == pytest.approx(level(result.params), abs=0.01) == pytest.approx(3, abs=0.05)
    assert f"Expected {objective}" in str(result)
    assert gpbo.Study(SPACE, path=options["path"]).result().value == pytest.approx(result.value)


def test_metrics_called_mean_and_std_are_read_in_an_expression():
    result = gpbo.minimize(giving("other"), SPACE, objective="mean + 2 * std", budget=14, strategy="random")
    assert result.value == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("name", ["std(cost)", "cvar(cost, 95)", "lowest(cost)"])
def test_such_a_metric_is_limited_and_predicted_as_itself(name):
    result = gpbo.minimize(
        giving(name), SPACE, objective="cost", require=f"`{name}` <= 3.2", strategy="random", budget=20
    )
    assert 3.05 < level(result.params) <= 3.2
    assert result.surrogate.predict([{"x": 0.5}], name)[0] == pytest.approx(3.04, abs=0.01)


def test_such_a_metric_is_compared():
    options = {"objective": "std(cost)", "strategies": ["random"], "budget": 14, "repeats": 1, "reference": 0}
    assert "3.0" in str(gpbo.compare(giving("std(cost)"), SPACE, **options))
    with pytest.raises(ValueError, match=r"no run has given a metric called 'std\(cost\)', and compare scores"):
        gpbo.compare(giving("other"), SPACE, **options)


@pytest.mark.parametrize("name", ["std(cost)", "quantile(cost, 90)"])
def test_a_stored_study_of_lone_numbers_keeps_the_name_that_it_gave_them(name, tmp_path):
    path = tmp_path / "study.db"
    gpbo.minimize(level, SPACE, objective="label", budget=10, strategy="random", path=path)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE documents SET content = replace(content, '\"label\"', ?)", [f'"{name}"'])
    result = gpbo.minimize(level, SPACE, budget=14, path=path)
    assert result.value == pytest.approx(3, abs=0.05) and f"Expected {name}" in str(result)


@pytest.mark.parametrize("is_lone", [False, True])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "highest(cost)"}, "the study has none"),
        ({"objective": "cvar(cost)"}, "cvar takes two arguments"),
        ({"objective": "std(cost)", "strategy": "ei/ss"}, "use 'auto' or 'random'"),
    ],
)
def test_what_is_neither_a_metric_nor_a_measure_to_be_had_is_refused_after_one_run(options, cause, is_lone):
    runs = []

    def simulate(params):
        runs.append(params)
        return 1.0 if is_lone else {"cost": 1.0}

    with pytest.raises(ValueError, match=cause):
        gpbo.minimize(simulate, SPACE, **options)
    assert len(runs) == 1
