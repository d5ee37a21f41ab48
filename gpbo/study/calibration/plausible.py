"""The settings that the data leave open, and ranges over them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from acquisitions.domain import wrapped
from gpbo.problem.expressions import Expression
from gpbo.problem.parameters import Choice, Int, Real
from gpbo.problem.space import Params
from gpbo.problem.values import is_periodic
from gpbo.strategies.calibrating.estimator import MisfitEstimator
from gpbo.strategies.calibrating.posterior import THOROUGH, Sampler
from gpbo.strategies.failures import working_domain
from gpbo.strategies.recommending import eligible_sites
from gpbo.study.evidence import Evidence
from gpbo.study.reading.surface import known_problem, lacks_constraints
from gpbo.surrogate.model import one_thread

TAIL, LEAST_TAIL = 0.025, 0.015
# A range that ends within this share of its width from a bound goes to the bound, as the data do not keep it away.
NEAR_BOUND = 0.05
# A parameter is not fixed if its plausible range covers this share of the range that was searched.
LOOSE_SHARE = 0.6


class Plausible:
    """Draws from the posterior, about a `best` setting. They are made on first use, from the study's seed."""

    def __init__(self, evidence: Evidence, best: Params) -> None:
        estimator = evidence.estimator
        assert isinstance(estimator, MisfitEstimator)
        self.evidence, self.best, self.fit = evidence, best, estimator.quantity
        self.space = known_problem(evidence.problem).space
        self.point = self.space.encode(best)

    @cached_property
    def points(self) -> np.ndarray:
        return self._drawn(0)

    @cached_property
    def tails(self) -> list[float]:
        """The levels of a range's ends. The emulators' errors in the log likelihood may have thinned a tail."""
        gaps, variances, _ = self.fit.gaps(self.points[:200])
        error = np.sqrt(np.mean(np.sum((gaps / (1 + variances)) ** 2 * variances, axis=1)))
        tail = max(TAIL * np.exp(-error / 2), LEAST_TAIL)
        return [tail, 1 - tail]

    @cached_property
    def settings(self) -> list[Params]:
        return self._decoded(self.points)

    def draws(self, count: int) -> list[Params]:
        rounds = [self._drawn(turn) for turn in range(1, -(-count // len(self.points)))]
        return self._decoded(np.vstack([self.points, *rounds])[:count])

    @cached_property
    def ranges(self) -> dict[str, Any]:
        return {name: self._range(name) for name in self.space.names if name not in self.space.fixed}

    def range_of(self, text: str) -> Any:
        """Of a parameter, or of an expression of them. Settings in which it has no value are left out."""
        if text in self.ranges:
            return self.ranges[text]
        expression = Expression(text)
        expression.check_names(self.space.names, "parameter")
        rows = [
            each for each in [*self.settings, self.best] if all(each[name] is not None for name in expression.names)
        ]
        columns = {name: np.array([each[name] for each in rows]) for name in expression.names}
        values = np.ravel(expression.evaluate(columns)).astype(float) if rows else np.zeros(0)
        if not np.isfinite(values).any():
            raise ValueError(f"{text} has no value at any plausible setting")
        low, high = np.quantile(values[np.isfinite(values)], self.tails, method="nearest")
        own = values[-1] if rows[-1] is self.best and np.isfinite(values[-1]) else low
        return float(min(low, own)), float(max(high, own))

    @cached_property
    def loose(self) -> list[str]:
        """The parameters that the data do not fix."""
        found = []
        for (name, parameter), column in zip(self.space.free.items(), self._centred.T, strict=True):
            if (own := self.ranges[name]) is None:
                continue
            if isinstance(parameter, Choice):
                is_loose = len(own) > max(1, LOOSE_SHARE * len(parameter.choices))
            else:
                applies = [setting[name] is not None for setting in self.settings]
                is_loose = np.ptp(np.quantile(column[applies], [TAIL, 1 - TAIL])) > LOOSE_SHARE
            found += [name] * bool(is_loose)
        return found

    @cached_property
    def unexplained(self) -> float:
        """The emulators' variance over the plausible settings, as a share of the data's, along the leading outputs."""
        parts = [(match.gaps(self.points[:200])[1], match.emulator.parts.leading) for match in self.fit.matches]
        return float(np.mean(np.concatenate([variances[:, :leading].mean(axis=0) for variances, leading in parts])))

    @cached_property
    def _centred(self) -> np.ndarray:
        return wrapped(self.points, self.space.periodic, self.point)

    def _range(self, name: str) -> Any:
        """It takes in the best setting, which on a ridge may lie at one end."""
        parameter, best = self.space.parameters[name], self.best[name]
        if isinstance(parameter, Choice):
            place = list(self.space.free).index(name)
            rows = self.space.rows(self.points)
            return _likeliest(parameter, rows[~self.space.idle(rows)[:, place], place].astype(int), best)
        if not (values := [setting[name] for setting in self.settings if setting[name] is not None]):
            return None if best is None else (best, best)
        if name not in self.space.free:
            is_text = any(isinstance(value, str) for value in values)
            return sorted(set(map(str, values))) if is_text else self._between(values, best)
        assert isinstance(parameter, Real | Int)
        low, high, kind = parameter.low, parameter.high, int if isinstance(parameter, Int) else float
        if is_periodic(parameter):
            turn, centre = high - low, values[0] if best is None else best
            first, last = self._between(
                [centre + (value - centre + turn / 2) % turn - turn / 2 for value in values], best
            )
            ends = (low, high) if last - first > 0.9 * turn else (low + (end - low) % turn for end in (first, last))
            return tuple(map(kind, ends))
        first, last = self._between(values, best)
        scaled = np.log([low, first, last, high]) if parameter.log else np.array([low, first, last, high], dtype=float)
        below, width, above = np.diff(scaled)
        is_stepped = bool(parameter.step)
        first = (min(values) if is_stepped else low) if below <= NEAR_BOUND * width else first
        last = (max(values) if is_stepped else high) if above <= NEAR_BOUND * width else last
        return kind(first), kind(last)

    def _between(self, values: Sequence[float], best: float | None) -> tuple[float, float]:
        low, high = np.quantile(np.array(values, dtype=float), self.tails, method="nearest").tolist()
        return (low, high) if best is None else (min(low, best), max(high, best))

    @one_thread()
    def _drawn(self, turn: int) -> np.ndarray:
        history = self.evidence.history
        domain = self.space.domain if lacks_constraints(history.problem) else working_domain(history)
        known, rng = eligible_sites(history, domain), np.random.default_rng([history.seed, turn, len(history.runs)])
        return Sampler(self.fit.log_likelihood, self.space, domain, rng).draws(known, THOROUGH)

    def _decoded(self, points: np.ndarray) -> list[Params]:
        return [dict(zip(self.space.names, setting, strict=True)) for setting in self.space.settings(points)]


def _likeliest(parameter: Choice, places: np.ndarray, best: Any) -> list[Any] | None:
    """The fewest choices that hold 95% of the draws, in their given order."""
    counts = np.bincount(places, minlength=len(parameter.choices))
    order = np.argsort(-counts, kind="stable")
    kept = order[np.cumsum(counts[order]) - counts[order] < (1 - 2 * TAIL) * len(places)]
    return [choice for place, choice in enumerate(parameter.choices) if place in kept or choice == best] or None
