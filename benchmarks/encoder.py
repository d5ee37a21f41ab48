"""The four encoder experiments of Kocsis and Szepesvári (2006), section 3.2.3.

python benchmarks/encoder.py --noise shared --picture docs/images/encoder-shared.png

Their 18 million runs are made with all repetitions side by side in arrays. `--check` runs a setting of each experiment
through gpbo.minimize too, to show that `plain=True` is the same method.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import gpbo
from simulators import Encoder
from simulators.encoder import LIMIT, PATTERNS, squared_error

MARKS = (1_000, 10_000, 50_000)
REPETITIONS = 15
PERTURBATIONS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)
COUPLINGS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
# The paper's steps are 0.1 and 0.01, for a scale of the error that it leaves open. So they are tuned anew.
STEPS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)
MOMENTUM, ETA_PLUS, ETA_MINUS, DELTA0, DELTA_MIN, DELTA_MAX = 0.5, 1.05, 0.95, 0.5, 1e-6, 1.0
START = np.array(list(Encoder().start.values()))


@dataclass(frozen=True)
class Experiment:
    title: str
    batch: int
    resilient: bool = False
    coupled: bool = False
    step: float = 0.0

    @property
    def values(self) -> tuple[float, ...]:
        return COUPLINGS if self.coupled else PERTURBATIONS


EXPERIMENTS = (
    Experiment("SPSA, batch 1", 1),
    Experiment("SPSA, batch 50", 50),
    Experiment("RSPSA, not coupled", 50, resilient=True),
    Experiment("RSPSA, coupled", 50, resilient=True, coupled=True),
)


def errors(experiment: Experiment, values: np.ndarray, steps: np.ndarray, shared: bool, seed: int) -> dict:
    """For searches (n,): at each mark, the least mean squared error so far, as in the paper, and the present one."""
    rng, count, batch = np.random.default_rng(seed), len(values), experiment.batch
    weights = np.tile(START, (count, 1))
    moves, signs, sizes = np.zeros_like(weights), np.zeros_like(weights), np.full_like(weights, DELTA0)
    least, found = np.full(count, np.inf), {}
    for runs in range(2 * batch, MARKS[-1] + 1, 2 * batch):
        widths = values[:, None] * (sizes if experiment.coupled else 1.0)
        offsets = (2 * rng.integers(2, size=(batch, *weights.shape), dtype=np.int8) - 1) * widths
        luck = rng.random((1 if shared else 2, batch, count, PATTERNS, PATTERNS))
        plus, minus = squared_error(np.array([weights + offsets, weights - offsets]), luck)
        gradients = np.mean((plus - minus)[..., None] / (2 * offsets), axis=0)
        if experiment.resilient:
            agreement = signs * np.sign(gradients)
            sizes *= np.select([agreement > 0, agreement < 0], [ETA_PLUS, ETA_MINUS], 1.0)
            sizes, signs = np.clip(sizes, DELTA_MIN, DELTA_MAX), np.sign(gradients) * (agreement >= 0)
            moves = -sizes * signs
        else:
            moves = MOMENTUM * moves - steps[:, None] * gradients
        weights = np.clip(weights + moves, -LIMIT, LIMIT)
        if runs % 100 == 0:
            present = squared_error(weights, 0.5) / PATTERNS
            least = np.minimum(least, present)
            if runs in MARKS:
                found[runs] = least, present
    return found


def with_tuned_step(experiment: Experiment, shared: bool) -> Experiment:
    values, steps = (grid.ravel() for grid in np.meshgrid((0.1, 0.3, 1.0), STEPS))
    least, _ = errors(experiment, values, steps, shared, seed=0)[MARKS[-1]]
    return replace(experiment, step=steps[np.argmin(least)])


def through_gpbo(experiment: Experiment, value: float, shared: bool, seed: int) -> float:
    """The error after 10,000 runs. Sizes become shares of the weights' range, and a gain goes with its square."""
    span, encoder = 2 * LIMIT, Encoder()
    options = {"plain": True, "perturbations": experiment.batch, "shared_seeds": shared, "confirm": 2}
    options |= {"rho": value} if experiment.coupled else {"perturbation": value / span}
    if experiment.resilient:
        sizes = {"delta0": DELTA0 / span, "delta_min": DELTA_MIN / span, "delta_max": DELTA_MAX / span}
        strategy = gpbo.RSPSA(eta_plus=ETA_PLUS, eta_minus=ETA_MINUS, **sizes, **options)
    else:
        strategy = gpbo.SPSA(gain=experiment.step / span**2, alpha=0, gamma=0, momentum=MOMENTUM, **options)
    result = gpbo.minimize(encoder, strategy=strategy, budget=MARKS[1], seed=seed)
    return (encoder.expected(result.params) - encoder.floor) / PATTERNS


def draw(tables: dict[Experiment, np.ndarray], picture: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3), layout="constrained")
    for axes, (experiment, table) in zip(figure.subplots(1, 4, sharey=True), tables.items(), strict=True):
        for runs, least in zip(MARKS, np.sort(table, axis=-1), strict=True):
            axes.loglog(experiment.values, least.mean(axis=-1), marker="o", label=f"{runs:,} runs")
            axes.fill_between(experiment.values, least[:, 1], least[:, -2], alpha=0.2)
        axes.set(title=experiment.title, xlabel="coupling ρ" if experiment.coupled else "perturbation")
        axes.set_xticks(experiment.values, [f"{value:g}" for value in experiment.values])
        axes.set_xticks([], minor=True)
    figure.axes[0].set_ylabel("least error so far")
    figure.axes[2].legend(loc="lower left")
    figure.savefig(picture, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--noise", choices=["shared", "independent"], default="shared")
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    shared, tables = options.noise == "shared", {}
    for experiment in EXPERIMENTS:
        experiment = experiment if experiment.resilient else with_tuned_step(experiment, shared)
        values = np.repeat(experiment.values, REPETITIONS)
        found = errors(experiment, values, np.full(len(values), experiment.step), shared, seed=1)
        table = tables[experiment] = np.array([found[runs][0].reshape(-1, REPETITIONS) for runs in MARKS])
        print(experiment, "at", experiment.values)
        for runs, least in zip(MARKS, table, strict=True):
            print(f"  {runs:>6}:", *(f"{error:.4f}" for error in least.mean(axis=-1)), flush=True)
        if options.check:
            best = int(np.argmin(table[-1].mean(axis=-1)))
            ours = np.mean([through_gpbo(experiment, experiment.values[best], shared, seed) for seed in range(3)])
            arrays = found[MARKS[1]][1].reshape(-1, REPETITIONS)[best].mean()
            print(f"  last iterate at {MARKS[1]} runs: {arrays:.4f} in arrays, {ours:.4f} through gpbo")
    if options.picture:
        draw(tables, options.picture)


if __name__ == "__main__":
    main()
