"""Settings that were rounded for writing down."""

import numpy as np
import pytest

from gpbo import Choice, Int, Real, Study
from gpbo.problem.space import Space
from gpbo.study.numbers import show_value

SHARES, SUM = dict.fromkeys("abc", (0, 1)), "a + b + c == 1"


def first_run(space, constraints, start):
    return Study(space, constraints=constraints, start=start, strategy="random").ask()[0].params


def test_printed_shares_are_a_start_that_adds_up():
    start = {"a": 0.549992, "b": 0.150011, "c": 0.299998}
    params = first_run(SHARES, SUM, start)
    assert params == pytest.approx(start, abs=5e-7)
    assert sum(params.values()) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    ("space", "constraints"),
    [
        (SHARES, [SUM, "a <= 2 * b"]),
        (dict.fromkeys("abcdef", (0, 100)), ["a + b + c + d + e + f == 100", "3 * a + b <= 20"]),
        (dict.fromkeys("abc", Real(1e-4, 1, log=True)), [SUM]),
        (SHARES, ["a < b < c"]),
        ({"a": (0, 2 / 3), "b": Real(0, 1, step=1 / 7), "c": Choice([1 / 3, 2 / 3]), "n": Int(1, 9)}, []),
    ],
)
def test_whatever_is_printed_of_a_setting_on_an_edge_is_a_start(space, constraints):
    solved = Space(space, constraints)
    for point in solved.snap(np.random.default_rng(0).uniform(-0.2, 1.2, (12, solved.dim)).clip(0.001, 1)):
        params = solved.decode(point)
        printed = {name: type(value)(show_value(value)) for name, value in params.items()}
        run = first_run(space, constraints, printed)
        assert run == pytest.approx(params, rel=2e-5, abs=1e-8) and solved.permits(run)


@pytest.mark.parametrize("constraint", ["a * b <= 0.2", lambda p: p["a"] * p["b"] <= 0.2])
def test_a_start_that_was_rounded_over_a_tested_edge_is_taken_back(constraint):
    params = first_run(SHARES, constraint, start := {"a": 0.3, "b": 0.666667, "c": 0.0})
    assert params == pytest.approx(start, abs=6e-7) and params["a"] * params["b"] <= 0.2 and params["c"] == 0


@pytest.mark.parametrize(
    ("constraint", "values", "is_allowed"),
    [
        (SUM, (0.33333, 0.33333, 0.33333), True),
        (SUM, (0.33, 0.33, 0.33), True),
        (SUM, (0.667, 0.167, 0.167), True),
        (SUM, (0.3, 0.3, 0.3), False),
        (SUM, (0.34, 0.34, 0.34), False),
        (SUM, (0.33331, 0.33333, 0.33333), False),
        (SUM, (0.5, 0.4, 0.0999), True),
        (SUM, (0.5, 0.4, 0.0981), False),
        ("a + b + c <= 1", (0.6667, 0.1667, 0.1667), True),
        ("a + b + c <= 1", (0.34, 0.34, 0.33), False),
        ("a < b", (0.25, 0.25, 0.5), False),
    ],
)
def test_a_run_is_allowed_to_the_precision_that_it_was_written_with(constraint, values, is_allowed):
    assert Space(SHARES, constraint).admits([dict(zip("abc", values, strict=True))]) == [is_allowed]


def test_a_share_of_nothing_stays_nothing():
    space = Space(dict.fromkeys("abcd", (0, 1)), "a + b + c + d == 1")
    (row,) = space.unrounded(np.array([[0.333, 0, 0.333, 0.333]]))
    assert row.tolist() == pytest.approx([1 / 3, 0, 1 / 3, 1 / 3], abs=1e-9) and row[1] == 0


def test_rounded_thirds_are_kept_as_written_and_recommended_as_thirds(tmp_path):
    study = Study(SHARES, constraints=SUM, strategy="ucb/ss", path=tmp_path / "study.db")
    thirds = dict.fromkeys("abc", 0.33333)
    for noise in (-0.01, 0, 0.01):
        study.add(thirds, noise)
        for values in ((1, 0, 0), (0, 1, 0), (0, 0, 1), (0.5, 0.5, 0)):
            study.add(dict(zip("abc", values, strict=True)), 1 + noise)
    for opened in (study, Study(SHARES, path=tmp_path / "study.db")):
        assert opened.trials[0].params == thirds
        assert opened.result().params == pytest.approx(dict.fromkeys("abc", 1 / 3), abs=1e-9)
