"""A model's numbers for templates/explorer/model.js, which evaluates it in the page."""

from typing import Any

import numpy as np

from gpbo.analysis.explorer.packing import doubles
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.model import Model
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.targets import RateModel


def model_contents(model: Model, categories: np.ndarray) -> dict[str, Any]:
    rate = None
    if isinstance(model, RateModel):
        nodes, weights = np.polynomial.hermite_e.hermegauss(15)
        rate = {"floor": model.floor, "nodes": nodes, "weights": weights / weights.sum()}
    scale = {"centre": model.scale.centre, "spread": model.scale.spread}
    return {"process": _process(model.posterior, categories), "scale": scale, "rate": rate}


def _process(posterior: GaussianPosterior, categories: np.ndarray) -> dict[str, Any]:
    likelihood, features, lengths = posterior.likelihood, posterior.likelihood.features, _lengths(posterior)
    # Only the length of root · k counts, so a triangular root does as well, in half the room and time.
    root = np.asarray(np.linalg.qr(posterior.solution.root, mode="r"))
    laplace = posterior.laplace and {
        "weightSlopes": doubles(posterior.laplace.weight_slopes.T),
        "root": doubles(posterior.laplace.root.T),
        "owners": features.owners,
        "signalIndex": features.length_count,
    }
    warps = features._warps  # noqa: SLF001
    return {
        "categories": categories,
        "warps": np.zeros(features.dim) if warps is None else warps,
        "lengths": lengths,
        "signal": posterior.signal,
        "sites": doubles(likelihood.columns / lengths),
        "terms": _trend_terms(features, len(lengths)),
        "trend": doubles(likelihood.trend),
        "weights": doubles(posterior.solution.weights),
        "root": doubles(root[np.triu_indices(len(root))]),
        "laplace": laplace,
        "noise": _noise(posterior),
    }


def _lengths(posterior: GaussianPosterior) -> np.ndarray:
    """One for each column of the features."""
    return np.exp(posterior.theta[posterior.likelihood.features.owners])


def _trend_terms(features: Features, width: int) -> list[tuple[int, int, int, float]]:
    """The trend's basis functions are quadratic, so a few values give their terms.

    A term is the number of its function, two columns (-1 for none) and the factor of their product.
    """
    units, (first, second) = np.eye(width), np.triu_indices(width, 1)
    centre, above, below = features.trend(np.zeros((1, width))), features.trend(units), features.trend(-units)
    crossed = features.trend(units[first] + units[second]) - above[first] - above[second] + centre
    factors = np.vstack([centre, (above - below) / 2, (above + below) / 2 - centre, crossed])
    own = np.arange(width)
    left, right = np.concatenate([[-1], own, own, first]), np.concatenate([[-1], np.full(width, -1), own, second])
    places = np.argwhere(np.abs(factors) > 1e-12)
    return [(int(basis), int(left[term]), int(right[term]), float(factors[term, basis])) for term, basis in places]


def _noise(posterior: GaussianPosterior) -> dict[str, Any]:
    """The variance of a run is `even`, plus `uneven` times the factor that `shape` gives."""
    anywhere = posterior.sites.points[:1]
    even = posterior.with_noise_shape(lambda _: np.zeros(1)).noise(anywhere)[0]
    both = posterior.with_noise_shape(lambda _: np.ones(1)).noise(anywhere)[0]
    fitted = getattr(posterior.noise_shape, "args", [None])[0]
    if not hasattr(fitted, "regressors"):
        return {"even": even, "uneven": both - even, "shape": None}
    regressors, coefficients = vars(fitted.regressors), fitted.coefficients
    features, lengths = posterior.likelihood.features, _lengths(regressors["_posterior"])
    slopes, bumps = np.split(coefficients[1:], [len(lengths)])
    shape = {
        "offset": -fitted.centre @ coefficients,
        "level": 2 * coefficients[0],
        "floor": regressors["_floor"],
        "unit": regressors["_unit"],
        "slopes": slopes * np.sqrt(12 / features.dim),
        "lengths": lengths,
        "centres": doubles(features(regressors["_centres"]) / lengths),
        "bumps": regressors["_whitening"] @ bumps,
        "bounds": fitted.bounds,
    }
    return {"even": even, "uneven": both - even, "shape": shape}
