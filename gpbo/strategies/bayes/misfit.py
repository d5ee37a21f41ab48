"""The output of a calibration. The search and the answer go by emulators of the simulator's outputs."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from acquisitions.domain import Domain
from gpbo.inference.outcomes import is_noiseless
from gpbo.strategies.base import State
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.calibrating.estimator import MisfitEstimator
from gpbo.strategies.calibrating.fit import Fit
from gpbo.strategies.calibrating.landmarks import guide_of
from gpbo.strategies.calibrating.posterior import ROUGH, Sampler
from gpbo.strategies.calibrating.spreading import TARGETS, Spreader, candidates_about
from gpbo.strategies.history import OK, History
from gpbo.surrogate.learning import Modelling, WarmStart, learn
from sampling.design import distinct

# The search draws by this power of the likelihood, which doubles the width, so that the edges have runs beyond them.
POWER = 0.25
GUIDED_SHARE = 0.5  # of a step, while no run comes near the data


@dataclass(frozen=True, eq=False)
class Misfit(Output):
    """Its latent scale is the misfit itself. `whole` is a Gaussian process of the emulators' misfits, for the map."""

    fit: Fit = field(kw_only=True)
    mapped: History = field(kw_only=True)
    is_derived = True

    @classmethod
    def of(cls, history: History, use: Modelling, state: State, is_lazy: bool) -> "Misfit":
        runs = history.with_status(OK)
        # Runs whose outputs differ all but surely differ in this.
        runs["value"] = np.nansum(runs["outputs"] * np.linspace(1, np.exp(1), runs["outputs"].shape[1]), axis=1)
        is_exact = not history.problem.scenarios and is_noiseless(runs)
        fit = Fit.of(history, state.get("fit", {}), is_exact)
        values, is_ok = history.runs["value"].copy(), history.runs["status"] == OK
        is_ok &= np.isfinite(history.runs["point"]).all(axis=1)
        values[is_ok] = fit.moments(runs["point"])[0]
        if is_exact:
            (match,) = fit.matches
            values[is_ok] += values[is_ok].max()  # a setting that does not meet `given` never will
            values[match.runs.ids] = np.sum(match.errors.whitened(match.runs.outputs - match.runs.data) ** 2, axis=1)
        mapped = history.about(history.problem.objective, 1.0, values)
        runs = mapped.with_status(OK)
        runs = runs[np.sort(np.unique(runs["point"], axis=0, return_index=True)[1])]
        use = replace(use, outliers=False, win_loss=False, shared_seeds=False, uneven_noise=False, laplace=False)
        whole = learn(history.problem, runs, use, WarmStart.of(state.get("whole", {})), lazy=is_lazy)
        return cls(history, runs, use, is_exact, whole, fit=fit, mapped=mapped)

    def state(self, earlier: State) -> State:
        return {**super().state(earlier), "fit": self.fit.state}

    @cached_property
    def estimator(self) -> MisfitEstimator:
        model = self.model
        return MisfitEstimator(self.mapped, lambda: model, quantity=self.fit, has_no_noise=self.is_exact)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.fit.moments(points)

    def expected(self, point: np.ndarray) -> float:
        return float(self.fit.moments(point[None])[0][0])

    def latent(self, values: np.ndarray) -> np.ndarray:
        return values

    def outcome(self, latent: np.ndarray) -> np.ndarray:
        return latent

    def next_points(
        self,
        domain: Domain,
        inner: Domain,
        known: np.ndarray,
        pending: tuple[np.ndarray, np.ndarray],
        count: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """`count` allowed points, given those under way. The first of the `known` ones is the incumbent.

        Only that may lie outside the `inner` domain, at the edge of a region where runs fail.
        """
        space, fit = self.history.problem.space, self.fit
        draws = Sampler(fit.log_likelihood, space, domain, rng).draws(known, ROUGH, POWER)
        targets = distinct(np.vstack([known[:1], draws[:TARGETS]]))
        others = candidates_about(draws, known[0], domain, rng)
        points = distinct(np.vstack([targets, others]))
        guided = self._guided(inner, known, int(GUIDED_SHARE * count + rng.random()), rng)
        spreader = Spreader(fit.matches, np.vstack([points, pending[0], guided]), len(targets))
        for index, repeats in enumerate([*pending[1], *[1] * len(guided)], len(points)):
            spreader.plan(index, repeats)
        is_open = np.append(domain.allows(points[:1]), inner.allows(points[1:]))
        chosen: list[int] = []
        is_due = count > 1 or self.history.step % 2 == 0 or self.history.remaining <= 2
        while len(chosen) + len(guided) < count and is_open.any():
            worth = np.where(is_open, spreader.worth()[: len(points)], -1)
            chosen.append(0 if is_open[0] and is_due and not chosen else int(np.argmax(worth)))
            spreader.plan(chosen[-1])
            is_open[chosen[-1]] &= not self.is_exact
        return np.vstack([points[chosen], guided])

    def _guided(self, domain: Domain, known: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        if not count or (guide := guide_of(self.history, self.fit)) is None:
            return known[:0]
        draws = distinct(Sampler(guide.log_likelihood, self.history.problem.space, domain, rng).draws(known, ROUGH))
        return draws[domain.allows(draws)][:count]
