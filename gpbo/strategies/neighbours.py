"""What the runs nearest to a point say of the noise there, and of the model's misfit."""

from dataclasses import dataclass

import numpy as np

from gpbo.surrogate.model import Model
from gpbo.surrogate.observations import Observations

# In standard deviations of the model's noise: from where an error is rare, and the most that one counts for.
RARE, MOST_ERROR = 3.0, 8.0


@dataclass(frozen=True)
class Neighbours:
    """`noise` is the model's standard deviation at the point, and `errors` are in units of the noise at each run."""

    noise: float
    errors: np.ndarray
    are_pairs: bool

    @classmethod
    def of(cls, model: Model, seen: Observations, point: np.ndarray, count: int) -> "Neighbours":
        """Of equally near runs, the newest count."""
        nearest = np.argsort(model.posterior.correlation(seen.points, point[None])[:, 0], kind="stable")[-count:]
        points = seen.points[nearest]
        errors = (seen.values[nearest] - model.predict(points)[0]) / np.fmax(model.noise(points), seen.sems[nearest])
        return cls(float(model.noise(point[None])[0]), errors, bool(seen.is_pair.mean() > 0.5))

    @property
    def bias(self) -> float:
        """By how much the runs lie above the model."""
        return float(self.errors.mean() * self.noise)

    @property
    def deviation(self) -> float:
        """One run's standard deviation, rare bad ones included."""
        errors = np.clip(self.errors * np.sqrt(2 if self.are_pairs else 1), -MOST_ERROR, MOST_ERROR)
        return float(self.noise * np.sqrt((errors @ errors + 3) / (len(errors) + 2)))

    @property
    def rare_part(self) -> float:
        """What rare runs add to the mean outcome. The mean of a few runs mostly lacks it."""
        errors = np.clip(self.errors, -MOST_ERROR, MOST_ERROR)
        return float(self.noise * np.mean(errors * (np.abs(errors) > RARE)))
