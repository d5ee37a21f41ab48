import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import OptimizeResult
from scipy.stats import norm

from acquisitions.batch import Search, choose_locations
from acquisitions.domain import Domain
from acquisitions.improvement import log_added_ei, log_ei, log_improvement
from acquisitions.maximiser import maximise
from acquisitions.posterior import awaiting

GRID = np.linspace(0, 1, 2001)[:, None]
NONE = np.empty((0, 1))


class Analytic:
    """A belief in closed form: a bowl at 0.3, with a doubt that grows to the right."""

    def covariance(self, left, right):
        return (0.1 + 0.3 * left) * (0.1 + 0.3 * right.T) * np.exp(-0.5 * ((left - right.T) / 0.15) ** 2)

    def predict(self, points):
        return 6 * (points[:, 0] - 0.3) ** 2, (0.1 + 0.3 * points[:, 0]) ** 2

    def against(self, others):
        return lambda points: (*self.predict(points), self.covariance(points, others))

    def noise(self, points):
        return np.full(len(points), 0.01)

    def draw(self, rng):
        centre = rng.uniform(0.2, 0.4)
        return lambda points: (points[:, 0] - centre) ** 2


def search(pending=NONE, repeats=1):
    return Search(Analytic(), Domain.cube(1), np.array([[0.3]]), pending, np.random.default_rng(0), repeats)


@pytest.mark.parametrize("z", [3.0, 0.0, -0.99, -1.01, -6.0, -45.0, -2000.0])
def test_log_ei_matches_its_integral_far_into_the_tail(z):
    area = quad(lambda t: t * np.exp(z * t - t * t / 2), 0, 40 / max(1, -z))[0]
    assert log_improvement(np.array([2 * z]), np.array([2.0]))[0] == pytest.approx(np.log(2 * area) + norm.logpdf(z))


def test_log_ei_keeps_falling_where_ei_has_long_underflowed():
    assert np.all(np.diff(log_improvement(-np.logspace(0, 12, 50), np.ones(50))) < 0)


def added_up(points, best):
    rng = np.random.default_rng(0)
    return sum(
        np.exp(log_added_ei(Analytic(), best, points[:i], rng)(points[i : i + 1])[0]) for i in range(len(points))
    )


@pytest.mark.parametrize("places", [[0.3], [0.25, 0.4], [0.2, 0.3, 0.45, 0.5], [0.3, 0.3, 0.4]])
def test_q_ei_matches_brute_force(places):
    points = np.array(places)[:, None]
    mean, _, covariance = Analytic().against(points)(points)
    draws = np.random.default_rng(1).multivariate_normal(mean, covariance, 400_000)
    assert added_up(points, 0.0) == pytest.approx(np.maximum(0, -draws.min(axis=1)).mean(), rel=0.02)


def test_q_ei_of_two_matches_the_closed_form_of_their_minimum():
    points = np.array([[0.25], [0.45]])
    (a, b), _, covariance = Analytic().against(points)(points)
    gap = np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
    least = a * norm.cdf((b - a) / gap) + b * norm.cdf((a - b) / gap) - gap * norm.pdf((a - b) / gap)
    assert added_up(points, 2.0) - 2.0 == pytest.approx(-least, abs=0.002)


def test_awaiting_runs_shrinks_the_variance_as_dense_conditioning_does():
    fake, pending = Analytic(), np.array([[0.2], [0.5]])
    cross = fake.covariance(GRID, pending)
    explained = cross @ np.linalg.inv(fake.covariance(pending, pending) + np.diag([0.01, 0.01 / 3]))
    variance = awaiting(fake, pending, np.array([1, 3]))(GRID)[1]
    np.testing.assert_allclose(variance, fake.predict(GRID)[1] - (explained * cross).sum(axis=1), atol=1e-12)


def test_one_location_is_the_best_of_a_fine_grid():
    assert choose_locations("ucb", search(), 1)[0, 0] == pytest.approx(0.35, abs=1e-3)
    assert choose_locations("ei", search(), 1)[0] == pytest.approx(
        GRID[np.argmax(log_ei(Analytic(), 0)(GRID))], abs=1e-3
    )


def test_pure_exploration_takes_the_largest_variance_in_the_relevant_region():
    chosen = choose_locations("ucb", search(), 3)
    mean, variance = Analytic().predict(GRID)
    relevant = mean - 2 * np.sqrt(variance) <= (mean + 2 * np.sqrt(variance)).min()
    for count in (1, 2):
        left = awaiting(Analytic(), chosen[:count], np.ones(count))(GRID)[1]
        assert chosen[count] == pytest.approx(GRID[np.argmax(np.where(relevant, left, 0))], abs=2e-3)


def test_each_thompson_location_is_the_least_of_its_own_draw():
    chosen = choose_locations("ts", search(), 4)[:, 0]
    assert np.all((chosen > 0.2) & (chosen < 0.4))
    assert np.diff(np.sort(chosen)).min() > 1e-4


@pytest.mark.parametrize("acquisition", ["ei", "ucb"])
def test_a_pending_run_moves_the_next_one_away(acquisition):
    first = choose_locations(acquisition, search(), 1)
    assert abs(choose_locations(acquisition, search(pending=first), 1) - first)[0, 0] > 0.05


def best_of(score, domain):
    return maximise(score, domain, np.empty((0, domain.dim)), np.random.default_rng(0))


@pytest.mark.parametrize("dim", [1, 4, 15])
@pytest.mark.parametrize(("offset", "size"), [(0, 1), (1e6, 1), (0, 1e-12)])
def test_the_maximiser_reaches_a_peak_off_centre_and_on_the_boundary(dim, offset, size):
    peak = np.linspace(1, 0.1, dim)
    found = best_of(lambda points: offset - size * np.square(points - peak).sum(axis=1), Domain.cube(dim))
    np.testing.assert_allclose(found, peak, atol=2e-3)


def test_where_direct_ends_in_an_error_the_maximiser_says_so_and_climbs_from_a_random_point(caplog):
    found = best_of(lambda points: -np.square(points - 0.2).sum(axis=1), Domain.cube(800))
    assert "DIRECT stopped with an error" in caplog.text
    np.testing.assert_allclose(found, 0.2, atol=2e-3)


def test_the_maximiser_is_not_held_by_nan_at_the_centre_or_by_a_lower_peak():
    def score(points):
        peaks = np.exp(-(((points[:, 0] - 0.9) / 0.02) ** 2)) + 0.8 * np.exp(-(((points[:, 0] - 0.3) / 0.2) ** 2))
        return np.where(points[:, 0] == 0.5, np.nan, peaks)

    assert best_of(score, Domain.cube(1))[0] == pytest.approx(0.9, abs=1e-3)


def test_the_maximiser_stops_at_a_constraint_and_says_when_nothing_is_allowed():
    found = best_of(lambda points: points.prod(axis=1), Domain.cube(2).where(lambda points: points.sum(axis=1) <= 0.8))
    assert found.sum() <= 0.8
    assert found.prod() == pytest.approx(0.16, rel=0.01)
    assert best_of(lambda points: points[:, 0], Domain.cube(2).where(lambda points: points[:, 0] > 2)) is None


def test_an_error_of_direct_is_logged_and_the_best_candidate_is_polished(monkeypatch, caplog):
    failed = OptimizeResult(x=np.zeros(2), status=-4, message="tables too small")
    monkeypatch.setattr("acquisitions.maximiser.direct", lambda *arguments, **options: failed)
    rng = np.random.default_rng(0)
    found = maximise(lambda points: -np.square(points - 0.7).sum(axis=1), Domain.cube(2), rng.random((20, 2)), rng)
    assert found == pytest.approx([0.7, 0.7], abs=1e-3) and "tables too small" in caplog.text
