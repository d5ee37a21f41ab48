"""How far to perturb.

Wide perturbations rise clear of the noise, and on a parabola they cost nothing. Elsewhere they smooth the outcome, and
move its optimum. A probe tells the two apart: on one seed it runs a centre, and both sides at two distances. Twice as
far out, a parabola has risen four times as much.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from gpbo.strategies.history import OK
from gpbo.strategies.perturbation.differences import tamed, unit_of

# As shares of each range. These constants were set on 19 synthetic problems of 30 to 300 parameters.
FIRST_REACH, LEAST_REACH, MOST_REACH = 0.1, 1e-6, 0.25
LEAST_OPENING_REACH = 0.004  # the tip of a cone is no parabola at any scale
GROWING, SHRINKING = 1.13, 0.79  # the most in one step
# The bend that is borne: as a share of the rise before the first step and after it, and of the regret due to noise.
OPENING_BEND, MOST_BEND, NOISE_SHARE = 0.02, 0.05, 0.5
FEWEST_PROBES = 4  # fewer cannot tell a bend from the noise
# How many times more often the centre may escape a loss, or a failure, than the perturbed runs.
LOSING, FAILING = 3.0, 1.5


@dataclass(frozen=True)
class Shape:
    """At squared distance a from the centre, the outcome has risen by `rise` a, give or take `bend` a².

    Both are in multiples of `unit`. `bend` counts only as far as it is significant. `chance` is the share of a
    difference's variance that a wider perturbation would not magnify.
    """

    rise: float
    bend: float
    chance: float
    unit: float


def shape_of(probes: np.ndarray, confidence: float = 0.975) -> Shape | None:
    """From rows (n, 5) of the history, in the order of `PROBE`. None if they are too few."""
    probes = probes[(probes["status"] == OK).all(axis=1)]
    sizes = np.square((probes["point"][:, 3] - probes["point"][:, 4]) / 2).sum(axis=1)
    values, sizes = probes["value"][sizes > 0], sizes[sizes > 0]
    if len(sizes) < FEWEST_PROBES:
        return None
    values = values[:, 1:] - values[:, :1]
    unit = unit_of(values)
    values = values / unit
    near, far = values[:, :2].mean(axis=1), values[:, 2:].mean(axis=1)
    departures, squares = tamed(far - 4 * near), sizes**2
    bend = departures @ squares / (squares @ squares)
    error = np.linalg.norm(squares * (departures - bend * squares)) / (squares @ squares)
    # The widest probes weigh most, and may be few.
    count = max(np.sum(squares**2) ** 2 / np.sum(squares**4), 2.0)
    margin = stdtrit(count - 1, confidence) * error * np.sqrt(count / (count - 1))
    inner, outer = tamed(values[:, 0] - values[:, 1]), tamed(values[:, 2] - values[:, 3])
    likeness = max(inner @ outer, 0) ** 2 / ((inner @ inner) * (outer @ outer) or 1.0)
    rise = 4 * tamed(near) @ sizes / (sizes @ sizes)
    return Shape(abs(float(rise)), max(float(abs(bend) - margin), 0.0), max(float(1 - likeness), 0.0) ** 2, unit)


def is_too_wide(probes: np.ndarray, widths: np.ndarray) -> bool:
    """Before the first step: whether `widths` (d,) reach beyond the region in which the outcome is like a parabola."""
    shape = shape_of(probes, confidence=0.99)
    is_bent = shape is not None and shape.bend * float(widths @ widths) > OPENING_BEND * shape.rise
    return is_bent or is_overreaching(probes, probes[:, 1:3])


def reach_factor(shape: Shape, widths: np.ndarray, gaps: np.ndarray, runs: float) -> float:
    """By what to multiply `widths` (d,), given this step's differences and the `runs` that bear on each parameter."""
    size = float(widths @ widths)
    rise, bias = shape.rise * size, shape.bend * size**2
    if bias == 0:
        return GROWING
    # On a parabola, noise leaves a regret of d² σ² / (4 runs rise). It falls with the square of the widths, and the
    # bias grows with their fourth power.
    variance = shape.chance * np.mean(np.square(gaps / shape.unit)) / 2
    regret = len(widths) ** 2 * variance / (4 * runs * rise) if rise else 0.0
    borne = min(NOISE_SHARE * regret, MOST_BEND * rise)
    return float(np.clip((borne / bias) ** (1 / 12), SHRINKING, GROWING))


def margin_at_bounds(shape: Shape, gaps: np.ndarray, runs: float) -> float:
    """The span at which a slope at a bound is as far off through noise as through being measured from further in."""
    error = np.sqrt(np.mean(np.square(gaps / shape.unit)) / runs)
    return max(float(np.sqrt(error / shape.rise)), LEAST_REACH) if shape.rise and error else 1.0


def step_scale(reach: float) -> float:
    """Where the opening probes had to narrow far, the first steps narrow with them."""
    return min(1.0, 2.5 * reach / FIRST_REACH)


def is_overreaching(probes: np.ndarray, perturbed: np.ndarray) -> bool:
    """Whether most `perturbed` runs fail, or tie at the worst outcome as losses do, and runs at the centre far less.

    Such runs show no slope, and too little of a bend to be significant.
    """
    if not len(probes):
        return False
    values = perturbed["value"][perturbed["status"] == OK]
    worst = values.max(initial=-np.inf)
    ceiling = worst if np.count_nonzero(values == worst) > max(len(values) / 2, 2) else np.inf
    telling, at_centre = (np.mean(runs["value"] < ceiling) for runs in (perturbed, probes[:, 0]))
    return bool(at_centre > (LOSING if ceiling == worst else FAILING) * telling)
