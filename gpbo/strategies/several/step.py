"""What is known before a step."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from acquisitions.domain import Domain
from gpbo.strategies.base import State
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import FAILED, History
from gpbo.strategies.penalties import penalised
from gpbo.strategies.recommending import eligible_sites
from gpbo.strategies.several import fresh
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.best import Standing, best_safe
from gpbo.strategies.several.front import leaders_of
from gpbo.strategies.several.planning import DRAWS
from gpbo.strategies.several.rays import Rays, given_worst
from gpbo.surrogate.learning import Modelling

# A setting goes to be confirmed with this many standard deviations to spare, so that it will most often pass.
SPARE = 0.3


@dataclass(frozen=True)
class Step:
    """`sites` have been run and are allowed; `leaders` are the best safe points."""

    history: History
    beliefs: Beliefs
    domain: Domain
    sites: np.ndarray
    leaders: np.ndarray
    rays: Rays
    sureness: float
    rng: np.random.Generator

    @classmethod
    def of(cls, history: History, state: State, use: Modelling) -> "Step":
        problem, rng, domain = history.problem, history.rng(), working_domain(history)
        beliefs = fresh.checked(
            Beliefs.of(history, use, state.get("models", ())), state.get("closing"), problem.start_point
        )
        sites = eligible_sites(history, domain)
        sites = sites if len(sites) else problem.anchors
        earlier = state.get("leaders", sites[:0])
        starts, sureness = np.vstack([sites, earlier[domain.holds(earlier)]]), ndtri(problem.goal.confidence) + SPARE
        if problem.goal.is_front:
            leaders, rays = leaders_of(beliefs, domain, starts, given_worst(problem), sureness, rng)
            rays = rays.redrawn(DRAWS, rng)
        else:
            leaders = best_safe(beliefs, domain, starts, sureness, rng)[None]
            outcomes = beliefs.outcomes(beliefs.moments(sites)[0])
            rays = Rays.through(outcomes, outcomes, given_worst(problem), 1, rng)
        return cls(history, beliefs, domain, sites, leaders, rays, sureness, rng)

    def passes(self, points: np.ndarray, spare: float = 0.0) -> np.ndarray:
        return Standing.of(self.beliefs, points, self.sureness - SPARE + spare).shortfall == 0


def ordinary(history: History) -> History:
    """With the runs that gave a penalty value for an objective as failures. A limit has to count all its values."""
    objectives = range(len(history.problem.goal.objectives) or 1)
    is_penalty = np.any([penalised(history.of(index).runs) for index in objectives], axis=0)
    runs = history.runs.copy()
    runs["status"][is_penalty] = FAILED
    return replace(history, runs=runs)
