from collections import namedtuple
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import gpbo
from gpbo.problem.outcome import Outcome, read_outcome
from gpbo.running.output import parse_outcome


@dataclass
class Costs:
    cost: float
    late: float


NOTHING_VALID = np.ma.masked_invalid([np.nan, np.nan])


@pytest.mark.parametrize(
    "returned",
    [
        NOTHING_VALID.mean(),
        NOTHING_VALID[:1],
        {"cost": np.ma.masked},
        gpbo.Estimate(np.ma.masked, 1),
        gpbo.Estimate(1, np.ma.masked),
        pd.NA,
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_masked_or_missing_value_is_a_failure_and_not_zero(returned):
    outcome = read_outcome(returned, None)
    assert outcome.value is None and "not a finite number" in outcome.error and "dict of" not in outcome.error


def test_a_masked_array_gives_the_value_that_is_not_masked():
    outcome = read_outcome({"cost": np.ma.masked_invalid([2.5]), "late": np.ma.masked}, "cost")
    assert (outcome.value, outcome.metrics["late"]) == (2.5, None)


def test_a_region_of_masked_outcomes_is_not_recommended():
    def simulate(params, seed):
        return np.ma.masked if params["x"] > 0.7 else 1 + (params["x"] - 0.3) ** 2 + seed % 7 / 1000

    result = gpbo.minimize(simulate, {"x": (0, 1)}, budget=16, strategy="random")
    assert result.params["x"] < 0.7 and result.failed > 0


@pytest.mark.parametrize(
    "returned",
    [
        Costs(3.5, 0.25),
        namedtuple("Costs", "cost late")(3.5, 0.25),
        SimpleNamespace(cost=3.5, late=0.25),
        np.array([(3.5, 0.25)], dtype=[("cost", float), ("late", float)])[0],
        pd.Series({"cost": 3.5, "late": 0.25}),
        pd.DataFrame({"cost": [3.5], "late": [0.25]}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_whatever_holds_named_values_gives_metrics(returned):
    assert read_outcome(returned, "cost") == Outcome(3.5, None, {"cost": 3.5, "late": 0.25})


@pytest.mark.parametrize("estimate", [{"mean": 3.2, "sem": 0.1}, pd.Series({"mean": 3.2, "sem": 0.1})])
def test_a_mean_with_its_sem_is_an_estimate_unless_it_is_asked_for_as_a_metric(estimate):
    assert read_outcome(estimate, None) == read_outcome(estimate, "cost") == Outcome(3.2, 0.1)
    assert read_outcome({"cost": estimate, "late": 1}, "cost") == Outcome(3.2, 0.1, {"cost": 3.2, "late": 1})
    assert read_outcome(estimate, "mean") == Outcome(3.2, None, {"mean": 3.2, "sem": 0.1})


@pytest.mark.parametrize(
    "returned", [(3.2, 0.1), [3.1, 3.3, 2.9], np.ones((2, 2)), pd.Series([3.1, 3.3]), {"cost": (3.2, 0.1)}], ids=type
)
def test_several_numbers_without_names_fail_with_one_line_that_shows_the_mend(returned):
    (line,) = read_outcome(returned, None).error.splitlines()
    assert "gpbo.Estimate(mean, sem)" in line and "dict of metrics" in line


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.12-100", 0.12e-100),
        (" -.12+101", -0.12e101),
        ("1.5D-03", 1.5e-3),
        ("2d3", 2e3),
        ("0.25Q+0001", 2.5),
        ("1.e2", 100),
        ("0.30000000000000004", 0.1 + 0.2),
        (
            '{"a": 0.12-100, "b": -.5, "c": 3., "n": 7, "1.5D3": "1.5-100"}',
            {"a": 0.12e-100, "b": -0.5, "c": 3.0, "n": 7, "1.5D3": "1.5-100"},
        ),
    ],
)
def test_numbers_are_read_as_fortran_prints_them(text, value):
    assert parse_outcome(text) == value


@pytest.mark.parametrize(("text", "reason"), [("2024-100", "neither"), ("1.5-10", "neither"), ("******", "too wide")])
def test_what_only_looks_like_such_a_number_is_refused(text, reason):
    with pytest.raises(ValueError, match=reason):
        parse_outcome(text)


class Tensor:
    """Behaves as those of PyTorch and JAX do."""

    def __init__(self, *numbers):
        self.numbers = numbers

    def item(self):
        if len(self.numbers) != 1:
            raise RuntimeError("a Tensor with several elements cannot be converted to Scalar")
        return self.numbers[0]

    def __float__(self):
        return float(self.item())


def test_a_tensor_of_one_number_is_that_number():
    assert read_outcome(Tensor(1.5), None) == Outcome(1.5)
    assert read_outcome(gpbo.Estimate(Tensor(1.5), Tensor(0.5)), None) == Outcome(1.5, 0.5)
    assert read_outcome({"cost": Tensor(1.5), "late": Tensor(2)}, "cost") == Outcome(
        1.5, None, {"cost": 1.5, "late": 2}
    )
    for returned in (Tensor(1.5, 2.5), Tensor(np.nan), Tensor(1j), "1.5"):
        assert "not a finite number" in read_outcome(returned, None).error


@pytest.mark.parametrize("returned", [{"mean": 1.5, "sem": None}, gpbo.Estimate(1.5, None)])
def test_a_mean_whose_sem_is_not_known_is_a_plain_outcome(returned):
    assert read_outcome(returned, None) == Outcome(1.5)
