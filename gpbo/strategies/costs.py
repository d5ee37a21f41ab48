"""What a run costs across the space: a Gaussian process of the logarithm (Snoek et al., 2012)."""

from dataclasses import dataclass, replace

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.strategies.funds import Funds
from gpbo.strategies.history import History
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import Model, cells_of
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale
from gpbo.surrogate.sites import collapse

MOST_SITES, MOST_RUNS = 60, 1000  # they bound the time, as this is learned at every step
LEAST_RUNS = 3
LEAST_SPREAD = 0.1  # of the log costs; below it, all runs are taken to cost the same


@dataclass(frozen=True)
class Costs:
    """`model` is of the log cost. Without one, every full run costs the `usual`.

    A cheap run is taken to cost its fidelity's share. The model has its cheapness as a further coordinate, and so
    learns what that leaves out, such as the time to start up.
    """

    funds: Funds
    usual: float
    model: Model | None = None
    cheapest: float = 0.0

    @classmethod
    def of(cls, history: History) -> "Costs":
        funds, space = history.funds, history.problem.space
        assert funds is not None
        runs = history.with_cheap_runs().runs
        runs = runs[(runs[funds.column] > 0) & np.isfinite(runs["point"]).all(axis=1)][-MOST_RUNS:]
        points, costs = runs["point"], (runs[funds.column] + funds.overhead) * np.exp(runs["cheapness"])
        if len(costs) < LEAST_RUNS or np.log(costs).std() < LEAST_SPREAD:
            return cls(funds, float(costs.mean()) if len(costs) else funds.price)
        scale = Scale.of(np.log(costs))
        values = scale.standardise(np.log(costs))
        cells, categories, periodic = (
            cells_of(space, points, np.zeros(len(points)), MOST_SITES),
            space.categories,
            space.periodic,
        )
        if cheapest := float(runs["cheapness"].max()):
            points = np.column_stack([points, runs["cheapness"] / cheapest])
            cells = None if cells is None else labels_of(cells, runs["cheapness"])
            categories, periodic = np.append(categories, 0), np.append(periodic, False)
        sites, features = collapse(points, values, cells=cells), Features(categories, bowl=True, periodic=periodic)
        posterior = fit(Likelihood(sites, features), Priors(), laplace=False, tolerance=0.2)
        return cls(funds, float(costs.mean()), Model(posterior, scale), cheapest)

    def __call__(self, points: np.ndarray, cheapness: np.ndarray | float = 0.0) -> np.ndarray:
        """The expected cost of a run at each point."""
        if self.model is None:
            return np.full(len(points), self.usual) * np.exp(-cheapness)
        means, deviations = self.model.predict(points := self._placed(points, cheapness))
        return np.exp(means + (deviations**2 + self.model.noise(points) ** 2) / 2 - cheapness)

    def dearness(self, points: np.ndarray) -> np.ndarray:
        """The logarithm of the cost, as the search weighs it."""
        if self.model is None:
            return np.zeros(len(points))
        return self.model.scale.spread * self.model.posterior.mean(self._placed(points, 0.0))

    def steering(self, history: History) -> History:
        """The history, for a search that divides a run's worth by its cost."""
        return replace(history, funds=replace(self.funds, dearness=self.dearness))

    def in_runs_at(self, history: History, points: np.ndarray) -> History:
        """With the budget counted in runs at these points, as the closing runs will be made there."""
        price = float(self(points).mean())
        spent = round(self.funds.used / price)
        return replace(history, spent=spent, budget=spent + self.funds.runs_at(price))

    def affordable(self, costs: np.ndarray, allowed: float) -> np.ndarray:
        """Which of the runs with these `costs` are made, in their order, for what is `allowed`."""
        is_made, longest = np.zeros(len(costs), dtype=bool), max(self.funds.lefts)
        for index, cost in enumerate(costs * (1 - 1e-6)):
            is_made[index] = cost <= min(allowed, longest)
            allowed -= cost * is_made[index]
        return is_made

    def _placed(self, points: np.ndarray, cheapness: np.ndarray | float) -> np.ndarray:
        if not self.cheapest:
            return points
        return np.column_stack([points, np.broadcast_to(cheapness, len(points)) / self.cheapest])
