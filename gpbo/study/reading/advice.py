"""The ranges and the regret bound in words, for the summary and the report."""

import math
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.problem.parameters import Choice
from gpbo.study.findings import Findings
from gpbo.study.numbers import show_number, show_plainly, with_unit
from gpbo.study.reading.moves import bounds_of
from gpbo.study.reading.ranges import default_tolerance, good_values
from gpbo.study.reading.regret import regret_bound
from gpbo.study.reading.ridges import Ridge, ridges_of
from gpbo.study.reading.surface import is_walk, lacks_constraints, surface_of

# With fewer settings than this and one for each parameter, a model's hyperparameters are mostly their prior.
FEWEST_SETTINGS = 8
# Past this many parameters a summary does not wait for the model.
MOST_PARAMETERS = 60
MOST_CHOICES_NAMED = 8
# A gain is little if it is within the width of the interval, or this share of the usual run's distance from the best.
NEGLIGIBLE = 0.01
# Few noisy runs make a wide interval, so the gain must also be within this share of that over a poor setting.
MOST_OF_STAKE, POOR_QUANTILE = 0.1, 0.9

_known: WeakKeyDictionary[Findings, list[np.ndarray]] = WeakKeyDictionary()


def shown_ranges(result: Findings) -> list[np.ndarray] | None:
    """As `good_values`, or None where the ranges would say nothing: without a model, or a width to the interval."""
    if result.evidence.problem.observed:  # it has its plausible ranges
        return None
    if not (_is_modelled(result) and _has_enough_runs(result) and 0 < default_tolerance(result) < math.inf):
        return None
    if result not in _known:
        _known[result] = good_values(result)
    return _known[result]


def ranges_heading(result: Findings) -> str:
    within = _amount(result, default_tolerance(result))
    unknown = "; constraints that are functions are not counted" * lacks_constraints(result.evidence.problem)
    limits = " within the limits" * bool(result.limits)
    return f"Any one parameter can move this far{limits}, and lose at most {within}{unknown}"


def range_texts(result: Findings) -> dict[str, str]:
    """For each free parameter that applies."""
    found = shown_ranges(result)
    if found is None:
        return {}
    space, texts = result.evidence.problem.space, {}
    for (name, parameter), values, bounds in zip(space.free.items(), found, bounds_of(space).T, strict=True):
        if not len(values):
            continue
        if isinstance(parameter, Choice):
            texts[name] = _listed([parameter.choices[int(position)] for position in values], len(parameter.choices))
        elif values[0] == values[1]:
            texts[name] = with_unit(result, name, f"only {values[0]:.6g}")
        else:
            whole = " (its whole range)" * np.array_equal(values, bounds)
            whole += f" (through {parameter.high:g})" * bool(values[0] > values[1])
            ends = _inward(values, result.params[name], bounds, bool(parameter.step))
            texts[name] = with_unit(result, name, " to ".join(ends)) + whole
    return texts


def advice(result: Findings) -> list[str]:
    """Would more runs help? The bound is only as good as the model, which is why this hedges."""
    if not _is_modelled(result):
        return []
    if not _has_enough_runs(result):
        return ["Too few settings were run to tell how much more runs would gain."]
    bound, little = regret_bound(result), little_gain(result)
    if bound > little:
        return [f"More runs may help: by the model, the best setting could be up to {_amount(result, bound)} better."]
    # The smallest bounds are the least reliable, so the threshold is stated in their place.
    most = f"at most {_amount(result, little)} better" if little else "no better"
    has_gaps = len(surface_of(result).sites) < result.evidence.problem.space.size
    caveat = " A narrow optimum far from all runs could still be missed." * has_gaps
    return [f"More runs would probably gain little: by the model, the best setting is {most}.{caveat}"]


def ridge_sentences(result: Findings) -> list[str]:
    if result.evidence.problem.space.dim < 2 or not (_is_modelled(result) and _has_enough_runs(result)):
        return []
    return [_ridge_sentence(result, ridge) for ridge in ridges_of(surface_of(result))]


def little_gain(result: Findings) -> float:
    """The largest gain that the advice calls little."""
    surface = surface_of(result)
    usual_gap = np.nanmedian(np.abs(surface.values - result.value))
    at_stake = np.quantile(np.abs(surface.predict(surface.sites)[0] - surface.centre), POOR_QUANTILE)
    return float(min(max(2 * default_tolerance(result), NEGLIGIBLE * usual_gap), MOST_OF_STAKE * at_stake))


def _ridge_sentence(result: Findings, ridge: Ridge) -> str:
    first, second = ridge.names
    ends = [
        ", ".join(f"{name} = {with_unit(result, name, show_number(value, 3))}" for name, value in pairs)
        for pairs in (zip(ridge.names, end, strict=True) for end in ridge.ends)
    ]
    what = f"it is mostly {ridge.formula} that matters" if ridge.formula else "settings are about as good"
    return (
        f"{first} and {second} make up for each other: by the model, {what}, from ({ends[0]}) to ({ends[1]}). "
        "Another study may end anywhere between these."
    )


def _is_modelled(result: Findings) -> bool:
    """Whether there is one best setting to speak of, and a model that can."""
    problem = result.evidence.problem
    has_best = result.meets_limits and not problem.goal.is_front
    return has_best and not is_walk(result) and problem.space.dim <= MOST_PARAMETERS


def _has_enough_runs(result: Findings) -> bool:
    space = result.evidence.problem.space
    use = result.fidelity_use
    cheap = sum(level.runs for level in use.levels[:-1]) if use is not None and use.is_using else 0
    return len(surface_of(result).sites) + cheap >= min(FEWEST_SETTINGS + space.dim, space.size)


def _amount(result: Findings, size: float) -> str:
    return with_unit(result, surface_of(result).name, f"{float(f'{size:.2g}'):g}")


def _listed(choices: list[Any], total: int) -> str:
    if len(choices) == total:
        return "any"
    more = f" and {len(choices) - MOST_CHOICES_NAMED} more" * (len(choices) > MOST_CHOICES_NAMED)
    return "only " * (len(choices) == 1) + ", ".join(map(show_plainly, choices[:MOST_CHOICES_NAMED])) + more


def _inward(ends: np.ndarray, own: float, bounds: np.ndarray, is_stepped: bool) -> list[str]:
    """Ends rounded towards the recommended value, as one that is rounded outwards might break a constraint."""
    texts = []
    for end, bound, other, towards in zip(ends.tolist(), bounds, bounds[::-1], (math.ceil, math.floor), strict=True):
        if not (is_stepped or end in (bound, other, own)):
            # A periodic range may come to the recommended value by way of the other bound.
            room = abs(end - (own if min(bound, own) <= end <= max(bound, own) else other))
            unit = 10.0 ** math.floor(math.log10(min(room, abs(end) or math.inf) / 5))
            end = towards(end / unit) * unit
        texts.append(f"{end:.6g}" if end == own and not is_stepped else f"{end + 0.0:.15g}")
    return texts
