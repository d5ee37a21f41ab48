"""One reading's distribution at any setting and in any scenario: a mean, plus a deviation times pooled residuals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.outcomes import is_noiseless, seed_labels
from gpbo.problem.outcome import as_float
from gpbo.problem.parameters import Choice, Entry, Real
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import NAME, Scenarios, keys_of
from gpbo.problem.space import Space
from gpbo.strategies.base import State
from gpbo.strategies.estimating import LEAST_NEIGHBOURS, MOST_NEIGHBOURS, Estimator
from gpbo.strategies.history import CHEAP, OK, History, run_dtype
from gpbo.strategies.measuring.spread import Spread
from gpbo.surrogate.cheap_runs import learn_with_cheap
from gpbo.surrogate.learning import Learned, Modelling, WarmStart

MOST_KEYS = 4  # of the scenarios' values that become coordinates; more would each need runs of their own to learn
# A fit passes close to a lone run, whose residual is then scaled up: by no more than the root of one over this.
LEAST_UNEXPLAINED = 0.3
ATOMS = 96  # stand for the residuals, closer together in the tails


@dataclass(frozen=True, eq=False)
class Reading:
    """`history` has the scenarios' `places` (c, e) as further coordinates, and `sign` times the reading as value."""

    history: History
    places: np.ndarray
    sign: float
    learned: Learned

    @classmethod
    def of(cls, history: History, values: np.ndarray, use: Modelling, state: State) -> "Reading":
        """`values` (n,) are in the user's own sign, and NaN for a run that does not count."""
        sign, (problem, places) = history.problem.sign, _with_scenarios(history.problem)
        runs = np.zeros(len(history.runs), run_dtype(problem))
        for field in ("seed", "step", "role", "antithetic", "cheapness"):
            runs[field] = history.runs[field]
        runs["point"] = np.hstack([history.runs["point"], places[history.runs["scenario"]]])
        if problem.space.fidelity is not None:
            runs["site"] = np.hstack([history.runs["site"], places[history.runs["scenario"]]])
        runs["status"] = history.runs["status"]
        joint = replace(history, problem=problem, runs=runs, readings=()).about(None, sign, sign * values)
        # A rare run is the very thing that a tail is made of.
        use, warm = replace(use, outliers=False, control_variates=False), WarmStart.of(state)
        learned = learn_with_cheap(problem, joint.with_status(OK), joint.cheap_runs(CHEAP), use, warm)
        return cls(joint, places, sign, learned)

    @cached_property
    def runs(self) -> np.ndarray:
        return self.history.with_status(OK)

    @cached_property
    def is_exact(self) -> bool:
        return not self.places.size and is_noiseless(self.runs)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and one run's standard deviation (m, c)."""
        joint, model = self._everywhere(points), self.learned.model
        means, noises = (part.reshape(len(points), -1) for part in (model.predict(joint)[0], self._spread(joint)))
        return self.sign * means, noises

    def covariance(self, point: np.ndarray) -> np.ndarray:
        """Of the scenarios' means (c, c), as far as the model does not know them."""
        joint, model = self._everywhere(point[None]), self.learned.model
        _, variances, covariance = model.posterior.against(joint)(joint)
        sizes = model.predict(joint)[1] / np.sqrt(variances)
        return covariance * np.outer(sizes, sizes)

    def mean_in(self, scenario: int, point: np.ndarray, fresh: np.ndarray) -> Mean:
        mean = self.estimator.best(np.append(point, self.places[scenario]), fresh)
        return mean if self.sign > 0 else -mean

    @cached_property
    def estimator(self) -> Estimator:
        model = self.learned.model
        return Estimator(self.history, lambda: model, pair_gain=self.learned.warm.pair_gain)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Of the `runs`, in deviations. They include what runs on one seed share."""
        noises = np.maximum(self._spread(self.runs["point"]), np.finfo(float).tiny ** 0.5)
        return self.sign * self._errors / noises

    @cached_property
    def _spread(self) -> Callable[[np.ndarray], np.ndarray]:
        if not self._errors.any():
            return _no_spread
        return Spread(self.learned.model, self.runs["point"], self._errors)

    @cached_property
    def _errors(self) -> np.ndarray:
        model, points = self.learned.model, self.runs["point"]
        (means, errors), noises = model.predict(points), np.maximum(model.noise(points), np.finfo(float).tiny ** 0.5)
        unexplained = np.maximum(1 - np.minimum(errors / noises, 1) ** 2, LEAST_UNEXPLAINED)
        return (self.runs["value"] - means) / np.sqrt(unexplained) * (not self.is_exact)

    def unexplained(self, point: np.ndarray, side: float) -> float:
        """By how much runs nearby strayed further to one `side` than the model allows at a point, in any scenario.

        Where a cost comes only now and then, runs that have all missed it make the model's deviation collapse.
        """
        model, points = self.learned.model, self.runs["point"]
        distances = np.square(points[:, : len(point)] - point).sum(axis=1)
        others = np.flatnonzero(distances > 0)
        count = int(np.clip(len(points) // 2, LEAST_NEIGHBOURS, MOST_NEIGHBOURS))
        near = others[np.argsort(distances[others], kind="stable")[:count]]
        if not len(near):
            return 0.0
        strayed = side * self.sign * (self.runs["value"][near] - model.predict(points[near])[0])
        return max(float(strayed.max() - self.moments(point[None])[1].max() * (side * self.residuals).max()), 0.0)

    @cached_property
    def independent(self) -> np.ndarray:
        """Which of the residuals are: where seeds share noise, the last on each."""
        if not self.learned.warm.seeded:
            return np.arange(len(self.runs))
        return len(self.runs) - 1 - np.unique(seed_labels(self.runs["seed"])[::-1], return_index=True)[1]

    @cached_property
    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """A few values and their shares, which are distributed as the residuals are."""
        ordered = np.sort(self.residuals)
        edges = np.unique(np.rint(len(ordered) * (1 - np.cos(np.linspace(0, np.pi, ATOMS + 1))) / 2).astype(int))
        return np.add.reduceat(ordered, edges[:-1]) / np.diff(edges), np.diff(edges) / len(ordered)

    def _everywhere(self, points: np.ndarray) -> np.ndarray:
        return np.hstack([np.repeat(points, len(self.places), axis=0), np.tile(self.places, (len(points), 1))])


def _no_spread(points: np.ndarray) -> np.ndarray:
    return np.zeros(len(points))


def _with_scenarios(problem: Problem) -> tuple[Problem, np.ndarray]:
    """The problem in a space that has coordinates for the scenario too, and each scenario's coordinates."""
    parameters, settings = _coordinates(problem.scenarios)
    places = np.array([Space(parameters).encode(each) for each in settings]) if parameters else np.zeros((1, 0))
    space = Space(problem.space.parameters | parameters) if parameters else problem.space
    anchors = np.hstack([problem.anchors, np.tile(places[0], (len(problem.anchors), 1))])
    return Problem(space, problem.direction, anchored=(space, anchors)), places


def _coordinates(scenarios: Scenarios) -> tuple[dict[str, Entry], list[dict]]:
    """A choice among them, by which all are somewhat alike, and the values by which some are more alike than others.

    The fit learns how much each matters, so a value that is a mere label does no harm.
    """
    if not scenarios:
        return {}, []
    parameters: dict[str, Entry] = {NAME: Choice(list(scenarios))}
    columns: dict[str, list] = {NAME: list(scenarios)}
    for key in keys_of(scenarios) if len(scenarios) > 2 else ():
        values = [each[key] for each in scenarios.values()]
        texts = list(map(repr, values))
        if len(set(texts)) == 1 or len(parameters) > MOST_KEYS:
            continue
        if all(as_float(value) is not None and not isinstance(value, list) for value in values):
            parameters[key], columns[key] = Real(float(min(values)), float(max(values))), list(map(float, values))
        elif len(set(texts)) < len(texts):
            parameters[key], columns[key] = Choice(sorted(set(texts))), texts
    return parameters, [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
