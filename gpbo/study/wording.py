"""A result in plain words."""

from gpbo.study.findings import Findings
from gpbo.study.goal_wording import aligned, front_lines, front_sentences, limit_sentences, refusal, start_sentences
from gpbo.study.measure_wording import scenario_heading, scenario_rows
from gpbo.study.numbers import legible, one_line, show_estimate, show_parameter, show_value, with_unit
from gpbo.study.reading.advice import advice, range_texts, ranges_heading, ridge_sentences
from gpbo.study.reading.shortfall import tail_sentences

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
    if result.front:
        heading = f"A front of {len(result.front)} setting{'s' * (len(result.front) != 1)}"
        return "\n".join(map(one_line, [heading, *front_lines(result), *_scenarios(result), *sentences(result)]))
    shown = list(result.params.items())[:MOST_PARAMS_SHOWN]
    width = max(len(legible(name)) for name, _ in shown)
    lines = ["Recommended setting"] if result.meets_limits else [*refusal(result), "Nearest setting"]
    for name, _ in shown:
        lines.append(f"  {legible(name):<{width}} = {show_parameter(result, result.params, name, show_value)}")
    if len(result.params) > len(shown):
        lines.append(f"  and {len(result.params) - len(shown)} more")
    *said, last = sentences(result)[len(refusal(result)) :]
    said += _scenarios(result)
    if ranges := list(range_texts(result).items())[:MOST_PARAMS_SHOWN]:
        said += [f"{ranges_heading(result)}:", *aligned([list(pair) for pair in ranges])]
    return "\n".join(map(one_line, [*lines, *said, last]))


def sentences(result: Findings) -> list[str]:
    """All that is said about the recommended setting, the most important first."""
    return (front_sentences(result) if result.front else _about_setting(result)) + _about_study(result)


def _scenarios(result: Findings) -> list[str]:
    if not (rows := scenario_rows(result)):
        return []
    more = len(rows) - 1 - MOST_PARAMS_SHOWN
    rest = [f"  and {more} more; the report, --json and result.scenarios have all"] * (more > 0)
    return [f"{scenario_heading(result)}:", *aligned(rows[: 1 + MOST_PARAMS_SHOWN]), *rest]


def _about_setting(result: Findings) -> list[str]:
    objective = result.evidence.problem.objective or "outcome"
    lines = [_expected(result, objective, result.value, result.interval)]
    for name, _ in result.evidence.problem.goal.objectives[1:]:  # of a trade-off whose front is empty
        metric = result.metrics[str(name)]
        lines.append(_expected(result, str(name), metric.value, metric.interval))
    lines = [*refusal(result), *lines, *tail_sentences(result), *limit_sentences(result)]
    if result.gain is not None and result.meets_limits:
        gain, low, high = show_estimate(result.gain.value, result.gain.interval)
        gain, spread = with_unit(result, objective, gain), f" (95% interval {low} to {high})" * (low != high)
        if result.params == result.evidence.problem.start:
            lines.append("No gain over start is established: start itself is the best setting found.")
        elif result.gain.established:
            lines.append(f"A gain over start is established: {gain}{spread}.")
        else:
            lines.append(f"No gain over start is established: {gain}{spread}.")
    if result.limits:
        return lines + start_sentences(result)
    if result.evidence.history.formula:  # one run is no tail, and is in one scenario
        return lines
    lucky = result.best_observed
    luck = f"Luckiest run: {show_value(lucky.value)} (trial {lucky.id})"
    if lucky.value == result.value:
        lines.append(luck + ".")
    else:
        lines.append(luck + ". One run holds its own luck; the recommendation weighs all runs.")
    return lines


def _expected(result: Findings, name: str, value: float, interval: tuple[float, float]) -> str:
    shown, low, high = show_estimate(value, interval)
    accuracy = ", without noise" if low == high else f" (95% interval {low} to {high})"
    word = "Estimated" if result.evidence.problem.formula_of(name) else "Expected"
    return f"{word} {legible(name)}: {with_unit(result, name, shown)}{accuracy}."


def _about_study(result: Findings) -> list[str]:
    lines = []
    for technique, factor in result.variance_reduction.items():
        verdict = f"cut the variance {factor:.3g}-fold" if factor >= 1.05 else "gave no gain"
        lines.append(f"{technique.capitalize()} {verdict}.")
    lines += [*result.notes, *ridge_sentences(result), *advice(result)]
    runs = f"{result.runs} run{'s' * (result.runs != 1)} (strategy: {result.strategy})"
    if result.failed:
        first = next(trial for trial in result.trials if trial.error is not None)
        lines.append(f"{result.failed} failed; the first was trial {first.id}: {str(first.error).splitlines()[0]}")
    if result.stop_reason == "unfinished":
        return [*lines, f"Unfinished, after {runs}."]
    return [*lines, f"Stopped after {runs}: {STOP_REASONS.get(result.stop_reason, result.stop_reason)}."]
