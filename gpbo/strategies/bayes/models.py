"""The models of all quantities, and the one trust region that they share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.base import State
from gpbo.strategies.bayes import region
from gpbo.strategies.bayes.misfit import Misfit
from gpbo.strategies.bayes.output import NO_LEAD, Output, lead_of
from gpbo.strategies.bayes.utility import TINY, Utility
from gpbo.strategies.dominance import knee_of
from gpbo.strategies.failures import working_and_inner
from gpbo.strategies.history import History
from gpbo.strategies.recommending import eligible_sites
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.learning import Modelling

NOISE_HEIGHT = 4.0  # the level set lies at least so many deviations of the noise above the best
# Past this lead of the region's model, the whole space's only guides exploration, and is refitted less often. So is
# that of an idle limit, which is as far from binding as the level set is high.
CLEAR_LEAD = 15.0
RETRY = 3  # steps, after which a region's model that lost is tried again
MOST_COLD_ZOOMS = 8  # each gains about a power of ten in the outcome
FEW_SCALARISATIONS = 48  # enough to trace a front


@dataclass(frozen=True, eq=False)
class Models:
    """`domain` is where runs may work and `inner` where they will. `sites` are the former's points that were run."""

    history: History
    domain: Domain
    inner: Domain
    sites: np.ndarray
    outputs: tuple[Output, ...]
    region: Ellipsoid | None = None

    @classmethod
    def of(cls, history: History, use: Modelling, state: State, local: bool, is_final: bool = False) -> "Models":
        problem, (domain, inner) = history.problem, working_and_inner(history)
        sites, states = eligible_sites(history, domain), state.get("outputs") or [{}] * len(problem.quantities)
        # Rare bad runs are part of the mean that a limit is on, and often the reason for it. None is an outlier.
        uses = [replace(use, outliers=False) if index in problem.bounds[0] else use for index in range(len(states))]
        are_lazy = [
            not is_final and (state.get("idle", False) or state.get("lead", 0) > CLEAR_LEAD) for state in states
        ]
        if problem.observed:  # its emulators weigh the runs near the data most, and need no region
            misfit = Misfit.of(history, use, states[0], is_lazy=not is_final)
            return cls(history, domain, inner, sites if len(sites) else problem.anchors, (misfit,))
        outputs = tuple(Output.of(*each) for each in zip(history.views(), uses, states, are_lazy, strict=True))
        if any(output.whole.warm.bias is not None for output in outputs):
            sites = eligible_sites(history.with_cheap_runs(), domain)
        models = cls(history, domain, inner, sites if len(sites) else problem.anchors, outputs)
        if not local or problem.space.categories.all() or all(output.whole.warm.is_rate for output in outputs):
            return models
        if not region.is_affordable(problem.space, len(sites)):
            return models
        if "axes" not in state:
            return models._zoomed_from_cold()
        earlier = Ellipsoid(state["centre"], state["axes"], problem.space.categories == 0, problem.space.periodic)
        return models._within(earlier, states)

    def state(self, earlier: State) -> State:
        utility, best = self.utility, self.best_sites
        means, deviations = utility.moments(best)
        noises = np.sqrt([output.posterior.noise(best) for output in self.outputs])
        is_close = (utility.slack(means) < NOISE_HEIGHT * (deviations + noises)[utility.owners]).any(axis=1)
        states = earlier.get("outputs") or [{}] * len(self.outputs)
        outputs = [
            {**output.state(state), "idle": index >= utility.objectives and index not in utility.owners[is_close]}
            for index, (output, state) in enumerate(zip(self.outputs, states, strict=True))
        ]
        ahead = {} if self.region is None else {"centre": self.level_set.centre, "axes": self.level_set.axes}
        return {"outputs": outputs, **ahead}

    @property
    def is_exact(self) -> bool:
        return all(output.is_exact for output in self.outputs)

    @cached_property
    def zoom(self) -> Ellipsoid | None:
        """The trust region, if the search goes by any model of it."""
        return self.region if any(output.is_zoomed for output in self.outputs) else None

    def is_near(self, points: np.ndarray) -> np.ndarray:
        """Whether the `utility` holds at the points."""
        return np.ones(len(points), dtype=bool) if self.zoom is None else self.zoom.contains(points)

    @cached_property
    def near_sites(self) -> np.ndarray:
        return self.sites[self.is_near(self.sites)]

    @cached_property
    def utility(self) -> Utility:
        utility = Utility.of(self.history.problem, self.outputs)
        if utility.objectives == 1:
            return utility
        return utility.scalarised(utility.standing(self.near_sites), FEW_SCALARISATIONS, self.history.rng())

    @cached_property
    def global_utility(self) -> Utility:
        """By the models of the whole space."""
        return Utility.of(self.history.problem, tuple(replace(output, lead=NO_LEAD) for output in self.outputs))

    @cached_property
    def best_sites(self) -> np.ndarray:
        """The best feasible site under each scalarisation, the most balanced first."""
        standing = self.utility.standing(self.near_sites)
        costs = np.where(standing.eligible, self.utility.costs(standing.values[:, None]), np.inf)
        best = np.unique(np.argmin(costs, axis=1))
        return self.near_sites[np.roll(best, -knee_of(self.utility.outcomes(standing.values[:, best]).T))]

    @cached_property
    def level_set(self) -> Ellipsoid:
        """Where a setting is neither much worse than the best sites, nor much further beyond a limit."""
        utility, space, best = self.utility, self.history.problem.space, self.best_sites

        def means(points: np.ndarray) -> np.ndarray:
            return np.array([output.posterior.mean(points) for output in self.outputs])

        def gaps(latent: np.ndarray) -> np.ndarray:
            return np.vstack([(utility.costs(latent[:, None]) - held).min(axis=0), -utility.slack(latent)])

        held, centre = utility.costs(means(best)[:, None]).min(axis=1, keepdims=True), means(best[:1])
        noises = NOISE_HEIGHT * np.sqrt([output.posterior.noise(best[:1]) for output in self.outputs])
        heights = np.maximum(np.abs(gaps(centre + noises) - gaps(centre)), TINY) + np.maximum(gaps(centre), 0)
        heights = np.maximum(heights, region.elite_height(space, gaps(means(self.near_sites)))[:, None])

        def excess(points: np.ndarray) -> np.ndarray:
            return (gaps(means(points)) / heights).max(axis=0) - 1

        found = region.level_set(space, excess, best[0], self.near_sites, self.zoom, self.history.rng())
        return found.scaled(max(1.0, found.radii(best).max()))

    @cached_property
    def reach(self) -> Ellipsoid | None:
        """Where the local search runs. The rest of the trust region is there to inform its models."""
        return None if self.zoom is None else self.level_set.scaled(region.WIDENING)

    def within_reach(self, domain: Domain) -> Domain:
        return domain if self.reach is None else domain.where(self.is_near).where(self.reach.contains)

    def _within(self, level_set: Ellipsoid, states: list[State]) -> "Models":
        trusted = region.holding_enough(self.history.problem.space, level_set, self.outputs[0].runs["point"])
        if not trusted.contains(self.sites).any():
            return replace(self, region=trusted)
        outputs = tuple(
            output.within(trusted, state, self.history.step % RETRY == 0 and not state.get("idle"))
            for output, state in zip(self.outputs, states, strict=True)
        )
        models = replace(self, outputs=outputs, region=trusted)
        if models.zoom is None or not _is_beaten_outside(models):
            return models
        return replace(models, outputs=tuple(replace(output, lead=NO_LEAD) for output in outputs))

    def _zoomed_from_cold(self) -> "Models":
        """With no region to start from, closer ones are tried for as long as each predicts better than the last."""
        models = self
        for _ in range(MOST_COLD_ZOOMS):
            closer = self._within(models.level_set, [{}] * len(self.outputs))
            pairs = [(new, old) for new, old in zip(closer.outputs, models.outputs, strict=True) if new.is_zoomed]
            if closer.zoom is None or sum(lead_of(new.learned, old.learned, closer.zoom) for new, old in pairs) <= 0:
                return closer if models.zoom is None else models
            models = closer
        return models


def _is_beaten_outside(models: Models) -> bool:
    """Whether the region has no match for some feasible run elsewhere, and the whole space's models agree."""
    utility, runs = models.global_utility, models.outputs[0].runs
    inside = models.near_sites[models.utility.is_feasible(models.near_sites)]
    best = models.utility.outcomes(models.utility.moments(inside)[0])

    def is_unmatched(outcomes: np.ndarray) -> np.ndarray:
        return ~np.all(best[:, :, None] <= outcomes[:, None], axis=0).any(axis=0)

    runs = runs[~models.is_near(runs["point"])][-1000:]
    points = runs["point"][is_unmatched(np.column_stack([runs["value"], runs["others"]]).T[: len(best)])]
    if not len(points := points[models.domain.holds(points)]):
        return False
    means, deviations = utility.moments(points)
    return bool(np.any(is_unmatched(utility.outcomes(means + deviations)) & utility.is_feasible(points)))
