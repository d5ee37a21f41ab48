import numpy as np
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from gpbo import GaussianProcess


@parametrize_with_checks([GaussianProcess()])
def test_it_passes_scikit_learns_estimator_checks(estimator, check):
    check(estimator)


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    X = np.repeat(rng.uniform([100, 0], [500, 1], (40, 2)), 5, axis=0)
    return X, 1000 + 50 * np.sin(X[:, 0] / 80) + 10 * rng.standard_normal(len(X))


def test_it_learns_the_noise_and_the_idle_column_in_the_datas_units(data):
    model = GaussianProcess().fit(*data)
    mean, std = model.predict([[300, 0.5]], return_std=True)
    assert abs(mean[0] - 1000 - 50 * np.sin(300 / 80)) < 3 * std[0] < 10
    assert np.sqrt(model.noise_variance_) == pytest.approx(10, rel=0.15)
    assert model.length_scale_[1] > 3 * model.length_scale_[0] / 400


def test_one_length_scale_can_serve_all_columns(data):
    shares = GaussianProcess(ard=False).fit(*data).length_scale_ / np.ptp(data[0], axis=0)
    assert shares[0] == pytest.approx(shares[1])


def test_the_laplace_correction_is_on_by_default_and_only_widens(data):
    mean, std = GaussianProcess().fit(*data).predict([[50, 0.5], [300, 2]], return_std=True)
    plain_mean, plain_std = GaussianProcess(laplace=False).fit(*data).predict([[50, 0.5], [300, 2]], return_std=True)
    assert mean == pytest.approx(plain_mean)
    assert np.all(std > plain_std)


def test_samples_have_the_predicted_moments(data):
    model, queries = GaussianProcess().fit(*data), [[120, 0.1], [300, 0.5]]
    draws, (mean, std) = model.sample_y(queries, 4000), model.predict(queries, return_std=True)
    assert draws.mean(axis=1) == pytest.approx(mean, abs=0.3)
    assert draws.std(axis=1) == pytest.approx(std, rel=0.05)


def test_a_known_standard_error_weights_its_row():
    model = GaussianProcess().fit([[0], [0], [1]], [1.0, 5.0, 3.0], sem=[0.01, 1.0, 0.01])
    assert model.predict([[0]])[0] == pytest.approx(1.0, abs=0.02)
    with pytest.raises(ValueError, match="sem must be"):
        GaussianProcess().fit([[0], [1]], [1.0, 2.0], sem=[0.1])
