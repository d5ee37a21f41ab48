"""A result in plain words."""

import math
from typing import Any

from gpbo.study.findings import Findings

MOST_PARAMS_SHOWN = 24
STOP_REASONS = {
    "budget": "the budget was spent",
    "max_time": "the time was up",
    "settled": "the recommendation had settled",
    "target": "the target was shown to be reached",
    "callback": "the callback asked for it",
    "exhausted": "no setting was left to try",
}


def describe(result: Findings) -> str:
    shown = list(result.params.items())[:MOST_PARAMS_SHOWN]
    width = max(len(name) for name, _ in shown)
    lines = ["Recommended setting"]
    lines += [f"  {name:<{width}} = {with_unit(result, name, show_value(value))}" for name, value in shown]
    if len(result.params) > len(shown):
        lines.append(f"  and {len(result.params) - len(shown)} more")
    return "\n".join(lines + sentences(result))


def sentences(result: Findings) -> list[str]:
    """All that is said about the recommended setting, the expected outcome first."""
    objective = result.evidence.problem.objective or "outcome"
    value, low, high = show_estimate(result.value, result.interval)
    lines = [f"Expected {objective}: {with_unit(result, objective, value)} (95% interval {low} to {high})."]
    if result.gain is not None:
        gain, low, high = show_estimate(result.gain.value, result.gain.interval)
        if result.params == result.evidence.problem.start:
            lines.append("No gain over start is established: start itself is the best setting found.")
        elif result.gain.established:
            lines.append(f"A gain over start is established: {gain} (95% interval {low} to {high}).")
        else:
            lines.append(f"No gain over start is established: {gain} (95% interval {low} to {high}).")
    lucky = result.best_observed
    luck = f"Luckiest run: {show_value(lucky.value)} (trial {lucky.id})"
    if lucky.value == result.value:
        lines.append(luck + ".")
    else:
        lines.append(luck + ". One run holds its own luck; the recommendation weighs all runs.")
    for technique, factor in result.variance_reduction.items():
        verdict = f"cut the variance {factor:.3g}-fold" if factor >= 1.05 else "gave no gain"
        lines.append(f"{technique.capitalize()} {verdict}.")
    lines += result.notes
    runs = f"{result.runs} run{'s' * (result.runs != 1)} of {result.strategy}"
    if result.failed:
        first = next(trial for trial in result.trials if trial.error is not None)
        lines.append(f"{result.failed} failed; the first was trial {first.id}: {str(first.error).splitlines()[0]}")
    if result.stop_reason == "unfinished":
        return [*lines, f"Unfinished, after {runs}."]
    return [*lines, f"Stopped after {runs}: {STOP_REASONS.get(result.stop_reason, result.stop_reason)}."]


def with_unit(result: Findings, name: str, text: str) -> str:
    return f"{text} {result.evidence.problem.units.get(name, '')}".rstrip()


def show_value(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def show_estimate(value: float, interval: tuple[float, float]) -> tuple[str, str, str]:
    """A value and its bounds, with enough digits to tell them apart, also on a large offset."""
    width, size = interval[1] - interval[0], max(map(abs, interval))
    digits = min(17, max(3, 3 + math.floor(math.log10(size / width)))) if 0 < width < math.inf else 6
    if 1 <= size < 1e6:
        digits = max(digits, math.floor(math.log10(size)) + 1)  # 1230, and not 1.23e+03
    return f"{value:.{digits}g}", f"{interval[0]:.{digits}g}", f"{interval[1]:.{digits}g}"
