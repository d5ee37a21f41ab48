"""Measuring a reference by running the simulator all over the space."""

import math
from functools import partial
from typing import Any

import numpy as np

from gpbo.analysis.comparison.contest import Contest, digest
from gpbo.analysis.comparison.jobs import Job
from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.statistics import root_mean_square
from gpbo.capacity import MOST_ROWS, at_most
from gpbo.checks import whole_number
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params
from gpbo.running.stopping import Outage, SimulatorError
from sampling.design import distinct, latin_hypercube
from sampling.seeds import nth_seeds

# They give a setting's standard deviation to about a sixth.
RUNS_AT_A_SETTING = 20
SETTINGS_IN_A_JOB = 10
# With more parameters than this, a few hundred settings say nothing of a map, and fitting one is slow.
MOST_PARAMETERS = 30


class Survey:
    """A Latin hypercube of `size` settings. By default it costs as many runs as ten studies, and at most 4,000."""

    def __init__(self, contest: Contest, problem: Problem, size: Any, budget: int, seed: int) -> None:
        self._contest, self._problem, self._seed = contest, problem, seed
        if size is None:
            size = min(max(10 * budget // RUNS_AT_A_SETTING, 4), 200) if problem.space.dim <= MOST_PARAMETERS else 0
        size = whole_number("reference", size, least=0)
        at_most("reference runs", size * RUNS_AT_A_SETTING, MOST_ROWS)
        self.settings: list[Params] = []
        if size:
            points = latin_hypercube(problem.space.domain, size, np.random.default_rng(seed), problem.anchors)
            self.settings = [problem.space.decode(point) for point in distinct(points)]

    def jobs(self) -> list[Job]:
        jobs, name = [], self._contest.name_of(self._problem, self._seed)
        for first in range(0, len(self.settings), SETTINGS_IN_A_JOB):
            settings = self.settings[first : first + SETTINGS_IN_A_JOB]
            positions = first * RUNS_AT_A_SETTING + np.arange(len(settings) * RUNS_AT_A_SETTING)
            seeds = nth_seeds(self._seed, -1 - positions, self._problem.max_seed).reshape(RUNS_AT_A_SETTING, -1)
            file = self._contest.file(f"{name}-{digest(settings, seeds)}.json")
            title = f"reference settings {first + 1} to {first + len(settings)}"
            jobs.append(Job(title, partial(self._outcomes, settings, seeds, name), seeds.size, file))
        return jobs

    def reference(self, results: list[list[list[float]]]) -> Reference:
        """From what the jobs returned. A setting at which fewer than two runs worked has no mean and no noise."""
        means, noises, counts = np.full((3, len(self.settings)), np.nan)
        pieces = (result or [[]] * SETTINGS_IN_A_JOB for result in results)
        for index, values in enumerate(np.array(outcomes) for piece in pieces for outcomes in piece):
            if len(values) > 1:
                counts[index], means[index] = len(values), values.mean()
                noises[index] = root_mean_square(values - values.mean()) * math.sqrt(len(values) / (len(values) - 1))
        known = np.flatnonzero(np.isfinite(counts))
        mean_error = root_mean_square((noises / np.sqrt(counts))[known])
        noise_error = root_mean_square((noises / np.sqrt(2 * counts - 2))[known])
        if self._contest.knows_expected(self._problem):
            means[known], mean_error = [self._contest.expected(self.settings[index]) for index in known], 0.0
        return Reference(self.settings, means, noises, (mean_error, noise_error))

    def _outcomes(self, settings: list[Params], seeds: np.ndarray, name: str) -> list[list[float]]:
        try:
            trials = self._contest.rerun(self._problem, settings, seeds, name)
        except Outage:
            raise
        except SimulatorError:  # these settings all lie where the simulator fails
            return []
        columns = (trials[column :: len(settings)] for column in range(len(settings)))
        return [[trial.value for trial in column if trial.value is not None] for column in columns]
