"""Simple formulas of the parameters that the data fix far better than they fix the parameters themselves."""

import itertools
import keyword
from collections.abc import Iterator

import numpy as np

from gpbo.problem.parameters import Choice
from gpbo.problem.values import is_periodic
from gpbo.study.calibration.plausible import Plausible

MOST_NAMED, MOST_CONSIDERED = 3, 8
# A formula is named if it varies by under this share of what it would if its parameters were independent.
TIGHT = 0.3
# By these factors a power, a third parameter or a fitted coefficient has to be tighter than a plain product or sum.
FOR_A_POWER, FOR_A_THIRD, FOR_A_COEFFICIENT = 1.25, 1.5, 1.8


def combinations(plausible: Plausible) -> list[str]:
    """As expressions, the tightest first."""
    columns = _columns(plausible)
    found, equalities = [], [set(map(_quoted, each.names)) for each in plausible.space.expressions if "==" in each.text]
    for names in (names for size in (2, 3) for names in itertools.combinations(columns, size)):
        if any(equality <= set(names) for equality in equalities):  # which is no news
            continue
        table = np.array([columns[name] for name in names])
        if (best := min(_formulas(names, table), default=None)) is not None and best[1] < TIGHT:
            found.append((best[0] * FOR_A_THIRD ** (len(names) - 2), set(names), best[2]))
    # Along a ridge of two parameters, any third makes the formula a little tighter, even one that the data fix.
    loose, pairs = set(map(_quoted, plausible.loose)), [own for _, own, _ in found if len(own) == 2]
    found = [each for each in found if not any(pair < each[1] and not (each[1] - pair) & loose for pair in pairs)]
    named: list[tuple[set[str], str]] = []
    for _, own, text in sorted(found, key=lambda each: each[0]):
        is_implied = any(own >= other for other, _ in named) or own <= set().union(*(other for other, _ in named))
        named += [(own, text)] * (not is_implied)
    return [text for _, text in named[:MOST_NAMED]]


def _columns(plausible: Plausible) -> dict[str, np.ndarray]:
    """Of the numbers that always apply, those that are left most open."""
    space, columns = plausible.space, {}
    for place in np.sort(np.argsort(-plausible.points.std(axis=0))[:MOST_CONSIDERED]):
        name, parameter = list(space.free.items())[place]
        values = [setting[name] for setting in plausible.settings]
        if not (isinstance(parameter, Choice) or is_periodic(parameter) or None in values) and len(set(values)) > 2:
            columns[_quoted(name)] = np.array(values, dtype=float)
    return columns


def _quoted(name: str) -> str:
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _formulas(names: tuple[str, ...], table: np.ndarray) -> Iterator[tuple[float, float, str]]:
    """Each with its tightness as weighed for its length, and as it is."""
    logs = np.log(table) if np.all(table > 0) else None
    for signs in itertools.product((1, -1), repeat=len(names) - 1):
        weights = np.array([1, *signs])
        yield (tightness := _tightness(weights, table)), tightness, _sum(names, weights)
        for squared in range(-1, len(names)) if logs is not None else ():
            powers = weights * (1 + (np.arange(len(names)) == squared))
            tightness = _tightness(powers, np.asarray(logs))
            yield tightness * FOR_A_POWER ** (squared >= 0), tightness, _product(names, powers)
    for values, written in ((table, _sum), (logs, _product)) if len(names) == 2 else ():
        if values is not None:
            slope = -np.sign(np.corrcoef(values)[0, 1]) * values[0].std() / values[1].std()
            tightness = _tightness(weights := np.array([1, float(f"{slope:.2g}")]), values)
            yield tightness * FOR_A_COEFFICIENT, tightness, written(names, weights)


def _tightness(weights: np.ndarray, table: np.ndarray) -> float:
    return float((weights @ table).std() / np.linalg.norm(weights * table.std(axis=1)))


def _sum(names: tuple[str, ...], weights: np.ndarray) -> str:
    pairs = zip(names, weights.tolist(), strict=True)
    terms = [
        f" {'+' if weight > 0 else '-'} {f'{abs(weight):g} * ' * (abs(weight) != 1)}{name}" for name, weight in pairs
    ]
    return "".join(terms)[3:]


def _product(names: tuple[str, ...], powers: np.ndarray) -> str:
    pairs = sorted(zip(names, powers.tolist(), strict=True), key=lambda pair: pair[1] < 0)
    terms = [f" {'*' if power > 0 else '/'} {name}{f' ** {abs(power):g}' * (abs(power) != 1)}" for name, power in pairs]
    return "".join(terms)[3:]
