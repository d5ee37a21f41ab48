"""Splitting a constraint into clauses: which of them are linear in the rows, and where each applies."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gpbo.problem.constraints.rules import Clause, Guards, Rule
from gpbo.problem.dependents import Dependents
from gpbo.problem.expressions import Comparison, Expression, quoted
from gpbo.problem.expressions.linear import Linear, total
from gpbo.problem.parameters import Choice, Parameter, Real
from gpbo.problem.values import are_numbers


class Lineariser:
    def __init__(self, free: Mapping[str, Parameter], fixed: Mapping[str, Any], dependents: Dependents) -> None:
        self._free, self._fixed, self._dependents = free, fixed, dependents
        self._forms = {name: _form_of(name, parameter) for name, parameter in free.items()}
        self._forms |= {name: Linear({}, float(value)) for name, value in fixed.items() if are_numbers([value])}
        for name in (name for name in dependents.order if name in dependents.derived):
            self._forms[name] = dependents.derived[name].linear(self._forms.get)

    def clauses(self, source: str, condition: Expression, guards: Guards = ()) -> Iterator[Clause]:
        """Splits `and`, and also `or` and `if` where they only switch a comparison on and off."""
        kind = condition.tree.kind
        parts = condition.operands() if kind in ("and", "or", "if") else []
        switches = [part for part in parts if self._is_switch(part)]
        if kind == "and":
            for part in parts:
                yield from self.clauses(source, part, guards)
        elif kind == "if" and parts[0] in switches:
            yield from self.clauses(source, parts[1], (*guards, (parts[0], True)))
            yield from self.clauses(source, parts[2], (*guards, (parts[0], False)))
        elif kind == "or" and len(switches) >= len(parts) - 1:
            main = next((part for part in parts if part not in switches), max(parts, key=lambda p: len(p.names)))
            others = [part for part in parts if part is not main]
            if any(set(main.names) & set(other.names) for other in others if not _tests_idle(other)):
                yield Clause(source, condition, guards)
            else:
                yield from self.clauses(source, main, (*guards, *((other, False) for other in others)))
        else:
            yield Clause(source, condition, guards)

    def rule(self, clause: Clause) -> Rule | None:
        comparison = clause.condition.comparison()
        if comparison is None or comparison.relation == "!=":
            return None
        sides = comparison.left, comparison.right
        left, right = self._positions(comparison) or (side.linear(self._forms.get) for side in sides)
        if left is None or right is None or not (form := total(left, right.times(-1))).weights:
            return None
        form = form.times(-1 if comparison.relation.startswith(">") else 1)
        weights = np.array([form.weights.get(name, 0.0) for name in self._free])
        first, second = map(self._needs, sides)
        if first is None or second is None:
            return None
        return Rule(clause, weights, comparison.relation.replace(">", "<"), -form.constant, (*first, *second))

    def spelt_out(self, clause: Clause) -> Clause:
        """A clause that is to be tested, with totals that do without their idle terms as a rule's do."""
        comparison = clause.condition.comparison()
        if comparison is None or comparison.relation == "!=":
            return clause
        texts, guards = [], clause.guards
        for side in (comparison.left, comparison.right):
            terms, form = self._terms_of_total(side), side.linear()
            if form is None or len(terms) < 2:
                texts.append(f"({side.text})")
                continue
            parts = [f"{weight!r} * ({quoted(n)} if {quoted(n)} != None else 0)" for n, weight in form.weights.items()]
            texts.append(" + ".join([*parts, repr(form.constant)]))
            guards += ((Expression(" or ".join(f"{quoted(name)} != None" for name in terms)), True),)
        if guards == clause.guards:
            return clause
        return Clause(clause.source, Expression(f" {comparison.relation} ".join(texts)), guards)

    def _terms_of_total(self, side: Expression) -> tuple[str, ...]:
        """The names that vary in a side such as a + 2 * b + c, if one of them can be idle."""
        form, optional = side.linear(), self._dependents.optional
        if form is None or optional.isdisjoint(side.names) or min(form.weights.values(), default=0) <= 0:
            return ()
        return tuple(name for name in side.names if name in optional or name not in self._fixed)

    def _needs(self, side: Expression) -> list[tuple[str, ...]] | None:
        """A total needs one of its terms, and any other side all. None where a row cannot leave an idle term out."""
        optional = [name for name in side.names if name in self._dependents.optional]
        if len(terms := self._terms_of_total(side)) < 2:
            return [(name,) for name in optional]
        return [terms] if all(self._forms.get(name) == ({name: 1.0}, 0.0) for name in optional) else None

    def _positions(self, comparison: Comparison) -> tuple[Linear, Linear] | None:
        """Two sizes from one rising list compare as their positions do, however uneven the list."""
        names = [side.tree.value for side in (comparison.left, comparison.right) if side.tree.kind == "name"]
        lists = [p.choices for name in names if isinstance(p := self._free.get(name), Choice)]
        if len(lists) < 2 or lists[0] != lists[1] or not are_numbers(lists[0]):
            return None
        if min(np.diff(np.array(lists[0], dtype=float))) <= 0:
            return None
        return Linear({names[0]: 1.0}, 0.0), Linear({names[1]: 1.0}, 0.0)

    def _is_switch(self, condition: Expression) -> bool:
        sources = (self._free.get(name) for name in self._dependents.sources(condition.names))
        return _tests_idle(condition) or not any(isinstance(p, Real) and p.step is None for p in sources)


def _tests_idle(condition: Expression) -> bool:
    return (sides := condition.comparison()) is not None and sides.right.text == "None"


def _form_of(name: str, parameter: Parameter) -> Linear | None:
    """A value in terms of its row. A choice has such a form if it is of evenly spaced numbers, as a switch is."""
    if not isinstance(parameter, Choice):
        return Linear({name: 1.0}, 0.0)
    if not are_numbers(parameter.choices):
        return None
    gaps = np.diff(np.array(parameter.choices, dtype=float))
    is_even = np.allclose(gaps, gaps[0], rtol=1e-12, atol=0)
    return Linear({name: float(gaps[0])}, float(parameter.choices[0])) if is_even else None
