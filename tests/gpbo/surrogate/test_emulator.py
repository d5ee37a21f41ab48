"""The emulator of many outputs, against dense algebra and finite differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from gpbo.problem.parameters import Choice, Real
from gpbo.problem.space import Space
from gpbo.surrogate.emulator import Components, Emulator, Sites, loss
from gpbo.surrogate.metric import Metric

METRIC = Metric(Space({"a": (0, 1), "b": (0, 1), "kind": Choice(["x", "y"]), "angle": Real(0, 1, periodic=True)}))


@pytest.fixture
def runs():
    rng = np.random.default_rng(0)
    members = np.concatenate([np.arange(20), [0, 0, 3, 7]])
    points = METRIC.space.snap(rng.random((20, 4)))[members]
    outputs = np.sin(3 * points @ rng.normal(size=(4, 5))) + 0.1 * rng.normal(size=(24, 5))
    theta = METRIC.prior[0] + 0.3 * rng.normal(size=len(METRIC.prior[0]))
    return points, outputs, Sites.of(points, outputs, members, rng.random(20)[members]), theta


def test_the_gradient_of_the_loss_agrees_with_finite_differences(runs):
    *_, sites, theta = runs
    groups = [Components.of(sites, 1.0)]
    numeric = approx_fprime(theta, lambda each: loss(each, METRIC, groups)[0], 1e-6)
    assert loss(theta, METRIC, groups)[1] == pytest.approx(numeric, rel=2e-3, abs=2e-3)


def test_each_component_is_the_dense_gaussian_process_of_all_its_runs(runs):
    points, outputs, sites, theta = runs
    emulator, new = Emulator(METRIC, sites, theta), METRIC.space.snap(np.random.default_rng(1).random((6, 4)))
    seen, asked = METRIC.seen(points, theta), METRIC.seen(new, theta)
    scores, shape = (outputs - emulator.parts.centre) @ emulator.parts.basis.T, np.exp(theta[-1] * sites.farness)
    means, variances = emulator.predict(new)
    for j, (signal, noise) in enumerate(zip(emulator.signals, emulator.noises, strict=True)):
        inverse = np.linalg.inv(signal * METRIC.between(seen, seen) + np.diag(noise * shape[sites.members]))
        cross = signal * METRIC.between(asked, seen)
        covariance = signal * METRIC.between(asked, asked) - cross @ inverse @ cross.T
        assert means[:, j] == pytest.approx(cross @ inverse @ scores[:, j], abs=1e-7)
        assert emulator.covariances(new, j + 1)[j] == pytest.approx(covariance, abs=1e-7)
        assert np.all(variances[:, j] >= np.diag(covariance) - 1e-7)
