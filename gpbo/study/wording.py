"""A result in plain words: the answer, then cautions, then details."""

from collections.abc import Mapping

from gpbo.study.findings import Findings
from gpbo.study.goal_wording import aligned, front_lines, front_sentences, limit_sentences, refusal, start_sentences
from gpbo.study.measure_wording import scenario_heading, scenario_rows
from gpbo.study.numbers import (
    legible,
    one_line,
    show_estimate,
    show_number,
    show_parameter,
    show_plainly,
    show_value,
    with_unit,
)
from gpbo.study.reading.advice import advice, range_texts, ranges_heading, ridge_sentences
from gpbo.study.reading.shortfall import tail_sentences

MOST_PARAMS_SHOWN = 24
STOP_REASONS = {
    "budget": "the budget was spent",
    "max_time": "the time was up",
    "settled": "the recommendation had stopped changing",
    "target": "the target was shown to be reached",
    "callback": "the callback asked for it",
    "exhausted": "no setting was left to try",
}
TECHNIQUES = {
    "shared seeds": "Running different settings on the same seeds",
    "antithetic pairs": "Running pairs with mirrored random numbers",
    "control variates": "Correcting by the metrics whose means are known",
}


def describe(result: Findings) -> str:
    if result.front:
        count = f"{len(result.front)} setting{'s' * (len(result.front) != 1)}"
        answer = [f"Best trade-offs: a front of {count}", *front_lines(result), *front_sentences(result)]
    else:
        heading = "Recommended setting" if result.meets_limits else "Nearest setting"
        answer = [*refusal(result), heading, *setting_lines(result), *_about_setting(result)]
    ranges = [list(pair) for pair in range_texts(result).items()][:MOST_PARAMS_SHOWN]
    details = [[f"{ranges_heading(result)}:", *aligned(ranges)]] if ranges else []
    details += [[sentence] for sentence in _details(result)]
    return laid_out([*answer, *_scenarios(result)], _cautions(result), details)


def sentences(result: Findings) -> list[str]:
    """All that is said about the recommended setting, the most important first."""
    answer = front_sentences(result) if result.front else [*refusal(result), *_about_setting(result)]
    return [*answer, *_cautions(result), *_details(result)]


def laid_out(answer: list[str], cautions: list[str], details: list[list[str]]) -> str:
    """A summary's three parts. Each detail is a sentence, and any lines that go below it."""
    lines = [*answer, *["", "Cautions"] * bool(cautions), *(f"  - {caution}" for caution in cautions), "", "Details"]
    for sentence, *below in details:
        lines += [f"  - {sentence}", *(f"    {line}" for line in below)]
    return "\n".join(map(one_line, lines))


def setting_lines(result: Findings) -> list[str]:
    shown = list(result.params)[:MOST_PARAMS_SHOWN]
    width, more = max(len(legible(name)) for name in shown), len(result.params) - len(shown)
    lines = [
        f"  {legible(name):<{width}} = {show_parameter(result, result.params, name, show_value)}" for name in shown
    ]
    return lines + [f"  and {more} more"] * (more > 0)


def failures(result: Findings) -> list[str]:
    if not result.failed:
        return []
    first = next(trial for trial in result.trials if trial.error is not None)
    return [f"{result.failed} of the runs failed; the first was trial {first.id}: {str(first.error).splitlines()[0]}"]


def ending(result: Findings, reasons: Mapping[str, str], aside: str = "") -> str:
    runs = f"{result.runs} run{'s' * (result.runs != 1)}{aside}"
    spent = "".join(f" {sentence}" for sentence in result.spending.sentences()) if result.spending else ""
    if result.stop_reason == "unfinished":
        return f"Unfinished, after {runs}.{spent}"
    return f"Stopped after {runs}: {reasons.get(result.stop_reason, result.stop_reason)}.{spent}"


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
    lines += gain_sentences(result) + limit_sentences(result)
    return lines + start_sentences(result) if result.limits else lines


def gain_sentences(result: Findings) -> list[str]:
    if result.gain is None or not result.meets_limits:
        return []
    if result.params == result.evidence.problem.start:
        return ["This is the start setting: no other was shown to be better."]
    gain, low, high = show_estimate(result.gain.value, result.gain.interval)
    gain = with_unit(result, result.evidence.problem.objective or "outcome", gain)
    gain += f" (95% interval {low} to {high})" * (low != high)
    if result.gain.established:
        return [f"It is better than the start setting by {gain}."]
    return [f"It is not shown to be better than the start setting: the gain is {gain}."]


def _expected(result: Findings, name: str, value: float, interval: tuple[float, float]) -> str:
    shown, low, high = show_estimate(value, interval)
    accuracy = ", without noise" if low == high else f" (95% interval {low} to {high})"
    word = "Estimated" if result.evidence.problem.formula_of(name) else "Expected"
    return f"{word} {legible(name)}: {with_unit(result, name, shown)}{accuracy}."


def _cautions(result: Findings) -> list[str]:
    tails = [] if result.front else tail_sentences(result)
    return [*tails, *result.notes, *failures(result), *ridge_sentences(result)]


def fidelity_sentences(result: Findings) -> list[str]:
    if (use := result.fidelity_use) is None:
        return []
    objective = result.evidence.problem.objective or "outcome"
    worth = use.worth(lambda amount: with_unit(result, objective, show_number(amount, 2)))
    return [use.division(show_plainly), *[worth] * bool(worth)]


def _details(result: Findings) -> list[str]:
    lines = fidelity_sentences(result) + advice(result) + _best_run(result)
    for technique, factor in result.variance_reduction.items():
        verdict = f"cut the noise variance {factor:.3g}-fold" if factor >= 1.05 else "did not reduce the noise"
        lines.append(f"{TECHNIQUES[technique]} {verdict}.")
    return [*lines, ending(result, STOP_REASONS, f" (strategy: {result.strategy})")]


def _best_run(result: Findings) -> list[str]:
    """Only where one run can be set against the answer: it is no tail, is in one scenario, and may break a limit."""
    best = result.best_observed
    if result.front or result.limits or result.evidence.history.formula:
        return []
    caveat = " Noise flatters a best run, so rely on the expected value above." * (best.value != result.value)
    return [f"The best single run gave {show_value(best.value)} (trial {best.id}).{caveat}"]
