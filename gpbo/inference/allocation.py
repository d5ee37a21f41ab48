"""How a selection shares its seeds among scenarios, by what its first runs show of each."""

from collections.abc import Sequence

import numpy as np

from gpbo.inference.paired_formula import PairedFormula
from gpbo.problem.measures import Measure

# This share goes to all alike: the first runs may mislead, and every scenario's bound has to close in the end.
EVEN_SHARE = 0.15
OPTIMISM = 2.0  # a scenario vies for the highest unless it is so many standard errors short of it
CONTENDERS = 8  # the designs whose runs count, the best first


def scenario_shares(quantities: Sequence[PairedFormula], within: float | None) -> np.ndarray | None:
    """The objective comes first, and `within` is in its units. None while some scenario has too few runs to judge."""
    objective, needs = quantities[0], []
    means = objective.means({design: len(values) for design, values in enumerate(objective.values)})
    designs = sorted((i for i, mean in means.items() if np.isfinite(mean.value)), key=lambda i: means[i].value)
    # A design that fails in some scenarios is ruled out only once it has had enough runs there.
    for values in objective.values:
        successes = np.bincount(objective.scenarios[: len(values)], np.isfinite(values), len(objective.weights))
        needs += [(successes < 2) / np.sum(successes < 2)] if successes.min() < 2 <= successes.max() else []
    for quantity in quantities:
        for measure in quantity.formula.measures:
            moments = [_moments(quantity, measure, design) for design in designs[:CONTENDERS]]
            if not (known := [each for each in moments if each is not None]):
                return None
            weights, scale = np.array([*quantity.weights.values()]), within if quantity is objective else None
            need = _needs(measure, list(quantity.weights), weights, np.array(known), scale)
            needs.append(need / need.sum())
    most = np.max(needs, axis=0)
    return (1 - EVEN_SHARE) * most / most.sum() + EVEN_SHARE / len(most)


def continued(scenarios: np.ndarray, shares: np.ndarray, count: int) -> np.ndarray:
    """At least `count` of them. Each further seed goes to the scenario that is furthest behind its share."""
    counts, further = np.bincount(scenarios, minlength=len(shares)), []
    for _ in range(count - len(scenarios)):
        further.append(np.argmin((counts + 0.5) / shares))
        counts[further[-1]] += 1
    return np.append(scenarios, further).astype(int)


def _moments(quantity: PairedFormula, measure: Measure, design: int) -> np.ndarray | None:
    """Each scenario's mean, standard deviation and number of runs (3, c)."""
    values = quantity.readings[measure.reading][design]
    scenarios = np.where(np.isfinite(values), quantity.scenarios[: len(values)], -1)
    samples = [values[scenarios == place] for place in range(len(quantity.weights))]
    if min(map(len, samples)) < 2:
        return None
    return np.transpose([(sample.mean(), sample.std(ddof=1), len(sample)) for sample in samples])


def _needs(
    measure: Measure, names: list[str], weights: np.ndarray, moments: np.ndarray, within: float | None
) -> np.ndarray:
    """In proportion to the runs (c,) that a measure wants, given the designs' `moments` (k, 3, c)."""
    means, deviations, counts = moments.transpose(1, 0, 2)
    if measure.scenario is not None:
        return np.array([float(name == measure.scenario) for name in names])
    variances = np.mean((deviations / (size := deviations.max() or 1.0)) ** 2, axis=0)
    # A few runs give a poor variance, and one that came out as 0 would starve its scenario.
    variances = 0.9 * variances + 0.1 * (variances.mean() or 1.0)
    if measure.kind == "mean":
        return weights * np.sqrt(variances)  # Neyman (1934)
    if measure.has_shape:
        return weights
    # As in the optimal computing budget allocation (Chen et al., 2000), the runs fall with the square of the gap.
    means, errors = measure.side * means / size, np.sqrt(variances / counts)
    gaps = np.maximum(means.max(axis=1, keepdims=True) - means - OPTIMISM * np.sqrt(2) * errors, 0)
    return np.mean(variances / (gaps + (within / size if within else errors.mean())) ** 2, axis=0)
