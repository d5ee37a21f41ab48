import math
import pickle
import random
from contextlib import suppress

import numpy as np
import pytest

from gpbo.problem.expressions import Expression, ExpressionError

VALUES = {"a": 3, "b": 0.5, "mode": "fast", "mean wait": 4.0, "lambda": 2, "µ": 7, "on": True, "gap": None}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * a - b / 2", 6.75),
        ("-a ** 2 + 7 // 2 + 7 % 4", -3),
        ("a - (b - 1) - 2", 1.5),
        ("max(a, b, 4) + min(a, b) + abs(-a) + sqrt(4) + exp(0) + log(8, 2) + round(2.26, 1)", 15.8),
        ("`mean wait` * lambda + µ", 15),
        (" a +\n b ", 3.5),
        ("0 < b < 1 <= a", True),
        ("mode == 'fast' and not a > 5", True),
        ("mode in ['slow', \"it's\"] or a not in (1, 3)", False),
        ("'x`y' if on else 'z'", "x`y"),
        ("gap is None and a != None", True),
        ("(a > 1) + (b > 0)", 2),
    ],
)
def test_an_expression_means_what_it_does_in_python(text, expected):
    assert Expression(text).evaluate(VALUES) == pytest.approx(expected)


def test_arrays_are_worked_out_element_by_element():
    values = {"x": np.array([1, 2, 3]), "mode": np.array(["a", "b", "a"])}
    assert Expression("x ** -1 if mode == 'a' else -x").evaluate(values).tolist() == [1, -2, 1 / 3]


def test_what_is_undefined_is_not_finite():
    assert math.isnan(Expression("sqrt(-a)").evaluate(VALUES))
    assert Expression("a ** a ** a ** a").evaluate(VALUES) == math.inf


def test_names_come_in_the_order_written_and_survive_pickling():
    expression = pickle.loads(pickle.dumps(Expression("z if `a b` > z else max(c, 1)")))
    assert expression.names == ("z", "a b", "c")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a = 1", "character 3: write =="),
        ("a ^ 2", r"write \*\*"),
        ("2a", "operator or a space is missing"),
        ("mean wait < 3", "write `mean wait`"),
        ("a < b AND b < c", "write and in place of AND"),
        ("Not a < b", "write not in place of Not"),
        ("a == 'OR' b", "invalid syntax"),
        ("a in ['x' 'y']", "character 11: a comma or an operator is missing"),
        ("np.sqrt(a) < 1", "leave out np. "),
        ("params['a'] < 1", "name alone, as a"),
        ("sum(a, b) == 1", "write the terms out"),
        ("a + b <= 50%", "percentage as a plain number"),
        ("a +", "ends too early"),
        ("(a + b", "never closed"),
        ("a < 0,5", "comma"),
        ("sqr(a)", "did you mean 'sqrt'"),
        ("min(a)", "two or more"),
        ("chance(a > 1)", "belongs in a limit"),
        ("a.real", "backticks"),
        ("__import__('os')", "no function"),
        ("a[0]", "only arithmetic"),
        ("'a' * 9", "where a number is needed"),
        ("9**9**9", "too large"),
        ("1e999", "too large"),
        pytest.param("9" * 5000, "too large", id="digits"),
        ("a + 1/0", "undefined"),
        pytest.param("-" * 60 + "a", "50 levels", id="signs"),
        pytest.param("(" * 300 + "a" + ")" * 300, "50 levels", id="brackets"),
        pytest.param("a+" * 6000 + "a", "limit is 10,000", id="length"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(ExpressionError, match=message):
        Expression(text)


def test_an_unknown_name_is_marked_and_the_likely_one_suggested():
    with pytest.raises(ExpressionError) as caught:
        Expression("cost + 50 * laet").check_names(["cost", "late"], "metric")
    first, text, marks = str(caught.value).splitlines()
    assert first.endswith("there is no metric 'laet'; did you mean 'late'?")
    assert text[marks.index("^") :] == "laet"


def test_a_name_with_a_hyphen_is_sent_to_backticks():
    with pytest.raises(ExpressionError, match="write `p95-wait` in backticks"):
        Expression("p95-wait < 3").check_names(["p95-wait"])


def test_a_long_sum_counts_as_one_level():
    names = [f"x{i}" for i in range(500)]
    assert Expression(" + ".join(names)).evaluate(dict.fromkeys(names, 1)) == 500


def test_chains_split_into_comparisons():
    clauses = Expression("0 <= (a + b) * 2 < c and (d or e)").clauses()
    assert [clause.text for clause in clauses] == ["0 <= (a + b) * 2", "(a + b) * 2 < c", "d or e"]
    assert clauses[1].comparison() == (Expression("(a + b) * 2"), "<", Expression("c"))
    assert clauses[2].comparison() is None


def test_weighted_sums_give_their_weights():
    assert Expression("2 * (a - b / 4) + 3 - a + 2**3 * c").linear() == ({"a": 1, "b": -0.5, "c": 8}, 3)
    assert [Expression(text).linear() for text in ("a * b", "1 / a", "abs(a)", "a < 1")] == [None] * 4


def test_the_mean_of_chance_is_the_share_of_runs():
    left = Expression("chance(wait > 20) <= 0.1", chance=True).comparison().left
    assert left.is_chance
    assert left.evaluate({"wait": np.array([5, 25, 30, 10])}).mean() == 0.5


def drawn_expression(rng, depth):
    def part():
        return drawn_expression(rng, depth - 1)

    if depth == 0:
        return rng.choice(["a", "b", "c", "1", "2", "0.5"])
    operator = rng.choice(["+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", ">", ">="])
    forms = [
        lambda: f"{part()} {operator} {part()}",
        lambda: f"({part()}) {operator} ({part()})",
        lambda: f"({part()} if {part()} else {part()})",
        lambda: f"({part()} < {part()} {rng.choice(['and', 'or', 'and not'])} {part()} > {part()})",
        lambda: f"{rng.choice(['min', 'max'])}({part()}, -abs({part()}))",
    ]
    return rng.choice(forms)()


def test_drawn_expressions_agree_with_python_whole_and_clause_by_clause():
    rng, values, compared = random.Random(0), {"a": 1.5, "b": -2.0, "c": 0.25}, 0
    for _ in range(400):
        text = drawn_expression(rng, rng.randint(1, 3))
        try:
            expected, expression = eval(text, {}, values), Expression(text)
        except (ZeroDivisionError, ExpressionError):
            continue
        assert float(expression.evaluate(values)) == pytest.approx(float(expected)), text
        assert all(clause.evaluate(values) for clause in expression.clauses()) == bool(expected), text
        compared += 1
    assert compared > 300


def test_any_text_is_either_read_or_refused_in_so_many_words(recwarn):
    words = (
        "a b `a` 1 .5 1e308 007 0x1f 1j 'x' True None + - * / ** ( ) [ ] , < == and or not if else in is max( lambda"
    )
    pieces, rng, read = [*words.split(), *"µ²\\\n\0#.:='`{;@\ud800"], random.Random(0), 0
    for _ in range(5000):
        with suppress(ExpressionError):
            expression = Expression(rng.choice(["", " "]).join(rng.choices(pieces, k=rng.randint(1, 6))))
            expression.clauses(), expression.linear(), expression.evaluate(VALUES)
            read += 1
    assert read > 100
    assert not recwarn.list


def test_a_link_of_a_chain_may_hold_only_numbers():
    assert [clause.text for clause in Expression("a < 2 < 3").clauses()] == ["a < 2", "2 < 3"]


def test_rounding_is_pythons_to_the_last_digit():
    numbers = np.append(np.arange(-3000, 3000, 5) / 1000, [2.675, 1e300, 1250])
    for digits in (-2, 0, 1, 2, 400):
        rounded = Expression(f"round(x, {digits})").evaluate({"x": numbers})
        assert rounded.tolist() == [round(number, digits) for number in numbers.tolist()]
    assert math.isnan(Expression("round(a, b)").evaluate(VALUES))


@pytest.mark.parametrize("terms", [["a", "b", "2"], ["a", "b*a", "(a-b)", "-b", "1e-1", "(a+b)*2", "a**-1"]])
def test_a_sum_may_fill_the_whole_length(terms):
    rng, parts = random.Random(0), ["+a"]
    while sum(map(len, parts)) < 9_980:
        parts.append(rng.choice("+-") + rng.choice(terms))
    expected = sum(eval(part, {}, VALUES) for part in parts)
    assert Expression("".join(parts)).evaluate(VALUES) == pytest.approx(expected)
    assert Expression(f"2*({''.join(parts)})<1e9").comparison().left.evaluate(VALUES) == pytest.approx(2 * expected)


def test_a_term_in_brackets_keeps_its_sign_at_any_place_in_a_sum():
    for count in (99, 100, 101, 200):
        assert Expression("a" + "-(a+b)" * count).linear() == ({"a": 1 - count, "b": -count}, 0)
