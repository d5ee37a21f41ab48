"""What a study asks beyond one objective: limits on other metrics, or a trade-off between several."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from gpbo.checks import finite_number, one_of
from gpbo.problem.limits import Limit, read_limits
from gpbo.problem.quantities import Quantity

# Past four, nearly every setting is best at something, and a short list says little.
MOST_OBJECTIVES = 4
# Each has a model of its own, fitted at every step.
MOST_LIMITS = 20


@dataclass(frozen=True)
class Goal:
    """The options of these names, as `minimize` and `pareto` describe them."""

    require: tuple[str, ...] = ()
    confidence: float = 0.95
    minimize: tuple[str, ...] = ()
    maximize: tuple[str, ...] = ()
    worst: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name, example in (("require", "late <= 0.05"), ("minimize", "cost"), ("maximize", "served")):
            object.__setattr__(self, name, _texts(name, getattr(self, name), example))
        object.__setattr__(self, "confidence", finite_number("confidence", self.confidence))
        if not 0.5 <= self.confidence < 1:
            raise ValueError(f"confidence must be at least 0.5 and below 1, such as 0.95, not {self.confidence:g}")
        self._check_limits()
        self._check_objectives()

    @cached_property
    def limits(self) -> tuple[Limit, ...]:
        return tuple({limit[1:]: limit for text in self.require for limit in read_limits(text)}.values())

    @property
    def objectives(self) -> tuple[Quantity, ...]:
        """Those of a trade-off, the minimised ones first. Empty for a study of one objective."""
        return (*(Quantity(name, 1.0) for name in self.minimize), *(Quantity(name, -1.0) for name in self.maximize))

    @property
    def is_front(self) -> bool:
        return bool(self.minimize or self.maximize)

    @property
    def has_several_metrics(self) -> bool:
        return bool(self.require) or self.is_front

    def changed(self, **given: Any) -> "Goal":
        """What is None stays as it is. New objectives bring their own `worst`."""
        given = {name: value for name, value in given.items() if value is not None}
        if "minimize" in given or "maximize" in given:
            new = Goal(minimize=given.pop("minimize", ()), maximize=given.pop("maximize", ()))
            if new.objectives != self.objectives:
                given = {"minimize": new.minimize, "maximize": new.maximize, "worst": {}, **given}
        return replace(self, **given)

    def first_objective(self, direction: str | None, objective: str | None) -> tuple[str, str | None]:
        """A trade-off's first objective takes the place of a study's only one, so none other may be given."""
        name, sign = self.objectives[0]
        own = "minimize" if sign > 0 else "maximize"
        if direction not in (None, own) or objective not in (None, name):
            names = ", ".join(repr(name) for name, _ in self.objectives)
            raise ValueError(f"this is a trade-off between {names}; it takes no objective or direction beside them")
        return own, name

    def _check_limits(self) -> None:
        if len(self.limits) > MOST_LIMITS:
            raise ValueError(f"require has {len(self.limits)} limits, and a study takes at most {MOST_LIMITS}")
        for upper in self.limits:
            for lower in self.limits:
                if (upper.quantity, upper.side, lower.side) == (lower.quantity, 1, -1) and upper.bound <= lower.bound:
                    raise ValueError(f"the limits {lower.text} and {upper.text} leave no room between them")

    def _check_objectives(self) -> None:
        names = [*self.minimize, *self.maximize]
        if len(names) == 1 or len(names) > MOST_OBJECTIVES:
            mend = "for one, give objective" if len(names) == 1 else "put limits on the others, with require"
            raise ValueError(f"a trade-off takes 2 to {MOST_OBJECTIVES} objectives, not {len(names)}; {mend}")
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"{name!r} is named twice in minimize and maximize; keep one")
        if not isinstance(self.worst, Mapping):
            raise TypeError(f"worst must be a dict from an objective to a number, not {self.worst!r}")
        if self.worst and not names:
            raise ValueError("worst goes with the objectives of a trade-off; for a limit, use require")
        worst = {
            one_of("objective", name, names): finite_number(f"worst[{name!r}]", value)
            for name, value in self.worst.items()
        }
        object.__setattr__(self, "worst", worst)


def _texts(option: str, given: Any, example: str) -> tuple[str, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    texts = tuple(given) if is_list else (given,)
    if not all(isinstance(text, str) and text.strip() for text in texts):
        raise TypeError(f"{option} must be a list of texts, such as [{example!r}], not {given!r}")
    return tuple(sorted(texts)) if isinstance(given, set | frozenset) else texts


PLAIN = Goal()  # one objective, and no limits
