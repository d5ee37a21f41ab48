"""A model's numbers for templates/explorer/model.js, which evaluates it in the page."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gpbo.analysis.explorer.packing import doubles
from gpbo.surrogate.blend import CORE, Blend
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.kernel import RADIUS, SWITCH_GAP, Features
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import FittedShape, ShapeAt
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.scale import LEAST_BASE, MOST_EXPONENT
from gpbo.surrogate.targets import RateModel


def model_contents(model: Model, categories: np.ndarray) -> dict[str, Any]:
    rate = None
    if isinstance(model, RateModel):
        nodes, weights = np.polynomial.hermite_e.hermegauss(15)
        rate = {"floor": model.floor, "nodes": nodes, "weights": weights / weights.sum()}
    near = None
    if isinstance(model, Blend):
        near = {"model": model_contents(model.near, categories), "frame": _frame(model.frame), "core": CORE}
    scale = asdict(model.scale) | {"leastBase": LEAST_BASE, "mostExponent": MOST_EXPONENT}
    return {"process": _process(model.posterior, categories), "scale": scale, "rate": rate, "near": near}


def _frame(frame: Ellipsoid) -> dict[str, Any]:
    """Each of the `turns` (k, d) gives a coordinate of a point's offset, in radii. `size` scales them for a kernel."""
    turns = np.zeros((len(frame.axes), len(frame.centre)))
    turns[:, frame.ordered] = frame.axes / np.square(frame.axes).sum(axis=1, keepdims=True)
    columns, periodic = np.flatnonzero(frame.ordered), np.broadcast_to(frame.periodic, len(frame.centre))
    return {"centre": frame.centre, "turns": turns, "columns": columns, "periodic": periodic, "size": frame.size}


def _process(posterior: GaussianPosterior, categories: np.ndarray) -> dict[str, Any]:
    likelihood, features, lengths = posterior.likelihood, posterior.likelihood.features, _lengths(posterior)
    # Only the length of root · k counts, so a triangular root does as well, in half the room and time.
    root = np.asarray(np.linalg.qr(posterior.solution.root, mode="r"))
    laplace = posterior.laplace and {
        "weightSlopes": doubles(posterior.laplace.weight_slopes.T),
        "root": doubles(posterior.laplace.root.T),
        "inflation": posterior.laplace.inflation,
        "owners": features.owners,
        "signalIndex": features.length_count,
    }
    return {
        "categories": categories,
        "warps": np.zeros(features.dim) if features.warps is None or features.frame else features.warps,
        "radii": RADIUS * features.circular,
        "switches": [] if features.switches is None else features.switches.columns,
        "switchGap": SWITCH_GAP,
        "frame": features.frame and _frame(features.frame),
        "lengths": lengths,
        "smooth": features.smooth,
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
    units = np.eye(width)
    centre, above, below = features.trend(np.zeros((1, width))), features.trend(units), features.trend(-units)
    # The columns of a choice take no part in the trend, and the pairs of hundreds would fill the memory.
    used = np.flatnonzero(np.any((above != centre) | (below != centre), axis=1))
    first, second = (used[side] for side in np.triu_indices(len(used), 1))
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
    fitted = posterior.noise_shape.shape if isinstance(posterior.noise_shape, ShapeAt) else None
    if not isinstance(fitted, FittedShape):
        return {"even": even, "uneven": both - even, "shape": None}
    regressors, coefficients = fitted.regressors, fitted.coefficients
    features, lengths = posterior.likelihood.features, _lengths(regressors.posterior)
    slopes, bumps = np.split(coefficients[1:], [len(lengths)])
    shape = {
        "offset": -fitted.centre @ coefficients,
        "level": 2 * coefficients[0],
        "floor": regressors.floor,
        "unit": regressors.unit,
        "slopes": slopes * np.sqrt(12 / features.dim),
        "lengths": lengths,
        "centres": doubles(features(regressors.centres) / lengths),
        "bumps": regressors.whitening @ bumps,
        "bounds": fitted.bounds,
    }
    return {"even": even, "uneven": both - even, "shape": shape}
