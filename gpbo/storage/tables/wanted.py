"""The names that a table may have columns for."""

from collections.abc import Sequence

from gpbo.checks import suggestion
from gpbo.problem.problem import Problem
from gpbo.problem.quantities import names_in
from gpbo.storage.tables.cells import field_names, folded, squeezed
from gpbo.storage.tables.units import split_heading

# What Optuna's `trials_dataframe` puts before a parameter's name, and before a metric's.
OPTUNA_PARAMETER, OPTUNA_METRICS = "params_", ("value_", "values_", "user_attrs_")


class Wanted:
    """`pairs` are the user's NAME=COLUMN, either way round."""

    def __init__(self, problem: Problem, pairs: Sequence[str] = ()) -> None:
        self.problem, self.fields = problem, field_names(problem)
        # A name such as p-95 may be a column, or an expression.
        read = (name for q, _ in problem.quantities if q for name in (q, *names_in(q, problem.space.names)))
        others = (name for name in read if name != problem.objective and name not in problem.space.names)
        self.metrics = list(dict.fromkeys([*problem.controls, *others]))
        self.names = [*problem.space.names, *self.fields.values(), *self.metrics]
        self.mapped = dict(map(self._pair, pairs))
        if len(self.mapped) < len(pairs) or len(set(self.mapped.values())) < len(pairs):
            raise ValueError("--map gives a name or a column twice; give each once")
        telling = (*problem.space.names, self.fields["value"], "value", *self.metrics)
        self._headings = {
            squeezed(prefix + name) for name in telling for prefix in ("", OPTUNA_PARAMETER, *OPTUNA_METRICS)
        } | set(map(squeezed, self.mapped.values()))

    def merit(self, cells: list[str]) -> int:
        """How much a row looks like the header."""
        found = (name for cell in cells for name in (squeezed(cell), squeezed(split_heading(cell)[0])))
        return len(self._headings.intersection(found))

    def _pair(self, pair: str) -> tuple[str, str]:
        if "=" not in pair:
            raise ValueError(f"--map takes NAME=COLUMN, such as speed=Velocity, not {pair!r}")
        known = {"value": self.fields["value"], **{name: name for name in self.names}}
        loosely = {folded(word): name for word, name in known.items()}
        ways = [pair.partition("=")[::2], pair.rpartition("=")[::-2]]
        for names, tidy in ((known, str.strip), (loosely, folded)):
            for word, column in ways:
                if tidy(word) in names:
                    return names[tidy(word)], column.strip()
        raise ValueError(f"--map {pair}: the study has no {ways[0][0]!r}; {suggestion(ways[0][0], known)}")
