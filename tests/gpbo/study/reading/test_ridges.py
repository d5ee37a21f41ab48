import numpy as np
import pytest

import gpbo
from gpbo.study.reading.ridges import ridges_of
from gpbo.study.reading.surface import surface_of


def result_of(function, space=None, **options):
    study, rng = (
        gpbo.Study(space or dict.fromkeys("ab", (1, 5)), strategy="random", **options),
        np.random.default_rng(0),
    )
    for trial in study.ask(90):
        study.tell(trial, function(**trial.params) + 0.01 * rng.normal())
    return study.result()


@pytest.mark.parametrize("formula, best", [("a * b", 6), ("a / b", 1.7), ("a + b", 6), ("a - b", 1)])
def test_the_one_combination_that_matters_is_named_and_the_ridges_ends_lie_on_it(formula, best):
    def combination(a, b):
        return {"*": a * b, "/": a / b, "+": a + b, "-": a - b}[formula[2]]

    result = result_of(lambda a, b: -((combination(a, b) - best) ** 2), direction="maximize")
    (ridge,) = ridges_of(surface_of(result))
    assert combination(*ridge.ends.T) == pytest.approx(best, rel=0.3) and np.ptp(ridge.ends[:, 0]) > 1.5
    assert f"a and b make up for each other: by the model, it is mostly {formula} that matters" in str(result)


def test_a_ridge_without_a_simple_formula_is_found_among_other_parameters():
    space = {"c": (0, 1), "a": (1, 5), "mode": gpbo.Choice(["p", "q"]), "b": gpbo.Int(10, 50)}
    result = result_of(lambda a, b, c, mode: (a - b / 10 + 1) ** 2 + 3 * (c - 0.4) ** 2 + (mode == "p"), space)
    (ridge,) = ridges_of(surface_of(result))
    assert ridge.names == ("a", "b") and ridge.formula is None and "settings are about as good" in str(result)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: (a - 2) ** 2 + (b - 3) ** 2,
        lambda a, b: (a - 2) ** 2 + (b - 3) ** 2 + (a - 2) * (b - 3),
        lambda a, b: (a - 2) ** 2,
        lambda a, b: 0,
        lambda a, b: -np.exp(-((a - 2) ** 2) - (b - 2) ** 2) - np.exp(-((a - 4) ** 2) - (b - 4) ** 2),
    ],
    ids=["a bowl", "a tilted bowl", "one idle parameter", "noise", "two wells"],
)
def test_other_shapes_are_no_ridge(function):
    assert "make up for" not in str(result_of(function))


def test_a_ridge_ends_at_a_constraint():
    (ridge,) = ridges_of(surface_of(result_of(lambda a, b: (a + b - 6) ** 2, constraints=["a <= b"])))
    assert np.all(ridge.ends[:, 0] <= ridge.ends[:, 1])
