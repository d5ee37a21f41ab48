"""Text to a tree. Python's parser reads the grammar; only what is listed here gets into the tree."""

import ast
import math
import re

from gpbo.checks import suggestion
from gpbo.problem.expressions.evaluation import Evaluation
from gpbo.problem.expressions.measuring import MEASURES, check_measure
from gpbo.problem.expressions.scanning import masked
from gpbo.problem.expressions.tree import CONDITIONS, RESERVED, ExpressionError, Node, error_at

# Room for a weighted sum of several hundred named terms. Parsing this much takes some milliseconds.
MAX_LENGTH = 10_000
# Far beyond a formula that people write, and far within Python's recursion limit. A long sum counts as one level.
MAX_DEPTH = 50

# The least and most arguments of each.
FUNCTIONS = {"abs": (1, 1), "min": (2, math.inf), "max": (2, math.inf), "sqrt": (1, 1), "exp": (1, 1)}
FUNCTIONS |= {"log": (1, 2), "round": (1, 2)}
OPERATORS = {ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%", ast.Pow: "**"}
RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
RELATIONS |= {ast.Is: "==", ast.IsNot: "!="}


def parse(text: str, chance: bool) -> Node:
    if not text:
        raise ExpressionError("the expression is empty")
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"the expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    source = masked(text)
    try:
        body = ast.parse(source, mode="eval").body
    except SyntaxError as error:
        raise _syntax_error(text, source, error) from None
    except (RecursionError, MemoryError):
        raise error_at(text, 0, len(text), f"this has too many terms, or nests over {MAX_DEPTH} levels deep") from None
    measures = {"chance": (1, 1)} | dict.fromkeys(MEASURES, (0, math.inf))  # which check their own arguments
    return _Reader(text, FUNCTIONS | (measures if chance else {})).read(body, 0)


def _syntax_error(text: str, source: str, error: SyntaxError) -> ExpressionError:
    for blank in re.finditer(r"(?<![\w'])_+", source):
        if (word := text[slice(*blank.span())]).lower() in RESERVED:
            return error_at(text, *blank.span(), f"write {word.lower()} in place of {word}")
    if words := re.search(r"(?<!\w)_+( +(_+|[0-9]+)(?!\w))+", source):
        name = text[words.start() : words.end()]
        return error_at(text, *words.span(), f"an operator is missing; if this is one name, write `{name}`")
    place = min(error.offset - 1, len(text)) if error.offset else len(text)
    if "too many nested" in error.msg:
        return error_at(text, place, place + 1, f"this nests over {MAX_DEPTH} levels deep")
    if "Exceeds the limit" in error.msg:
        return error_at(text, 0, len(text), "a number is too large; numbers must lie within ±1.8e308")
    if percentage := re.search(r"[0-9.]+ *%(?= *($|[<>=!)*/]|and|or))", source):
        return error_at(text, *percentage.span(), "% gives a remainder; write a percentage as a plain number")
    problem = "the expression ends too early" if place == len(text) else error.msg.split(". Perhaps")[0]
    return error_at(text, place, place + 1, problem)


class _Reader:
    def __init__(self, text: str, functions: dict[str, tuple[int, float]]):
        self.text, self.functions = text, functions

    def read(self, node: ast.expr, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise self.refusal(node, f"this nests over {MAX_DEPTH} levels deep")
        depth += 1
        match node:
            case ast.Constant():
                return Node("constant", *_span(node), value=self.constant(node))
            case ast.Name():
                return Node("name", *_span(node), value=self.written(node).strip("`"))
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.BitOr()):
                return self.joined("+", node, self.terms(node, depth))
            case ast.BinOp() if type(node.op) in OPERATORS:
                kind, parts = OPERATORS[type(node.op)], [node.left, node.right]
            case ast.UnaryOp(op=ast.UAdd()):
                kind, parts = "+", [node.operand]
            case ast.UnaryOp():
                kind, parts = "not" if isinstance(node.op, ast.Not) else "negative", [node.operand]
            case ast.BoolOp():
                kind, parts = "and" if isinstance(node.op, ast.And) else "or", node.values
            case ast.IfExp():
                kind, parts = "if", [node.test, node.body, node.orelse]
            case ast.Compare():
                return self.chain(node, depth)
            case ast.Call(func=ast.Name(), keywords=[]):
                kind, parts = self.function(node), node.args
            case ast.Subscript(slice=ast.Constant(value=str())):
                raise self.refusal(node, f"write the name alone, as {self.written(node.slice)[1:-1]}")
            case ast.Tuple():
                raise self.refusal(node, "a comma has no meaning here; write numbers as 1500.5, join conditions by and")
            case _:
                raise self.refusal(node, "an expression holds only arithmetic, comparisons and conditions, not this")
        operands = [self.read(part, depth) for part in parts]
        if kind == "chance" and operands[0].kind not in (*CONDITIONS, "name"):
            raise self.refusal(node, "chance takes a condition, as in chance(wait > 20)")
        if kind in MEASURES:
            check_measure(self.text, Node(kind, *_span(node), tuple(operands)))
        return self.joined(kind, node, operands)

    def joined(self, kind: str, node: ast.expr | Node, operands: list[Node]) -> Node:
        """Parts that hold no name are worked out now, so that 9**9**9 and 1/0 are refused before any run."""
        joined = Node(kind, *_span(node), tuple(operands))
        if any(operand.kind != "constant" for operand in operands):
            return joined
        value = Evaluation(self.text, {}, {}).of(joined)[0].item()
        if isinstance(value, float) and not math.isfinite(value):
            raise self.refusal(node, "this is undefined or too large; numbers must lie within ±1.8e308")
        return Node("constant", joined.start, joined.end, (joined,), value)

    def constant(self, node: ast.Constant) -> object:
        if isinstance(node.value, str):
            return re.sub(r"""\\(['"\\])""", r"\1", self.text[node.col_offset + 1 : _span(node)[1] - 1])
        if isinstance(node.value, int | float) and abs(node.value) > 1.797e308:
            raise self.refusal(node, "this is too large; numbers must lie within ±1.8e308")
        return node.value

    def terms(self, node: ast.expr, depth: int, is_part: bool = False) -> list[Node]:
        """A long sum comes in parts, which are joined by | where the text has a sign. Positions tell of brackets."""
        terms, start = [], node.col_offset
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.BitOr):
            if is_part and node.col_offset != start:  # the sign before the part is for all of this bracket
                break
            has_part = isinstance(node.op, ast.BitOr) and _span(node.right)[1] == _span(node)[1]
            first, *others = self.terms(node.right, depth, True) if has_part else [self.read(node.right, depth)]
            is_minus = "-" in self.text[_span(node.left)[1] : node.right.col_offset]
            terms += [*reversed(others), self.joined("negative", first, [first]) if is_minus else first]
            node = node.left
        return [self.read(node, depth), *reversed(terms)]

    def chain(self, node: ast.Compare, depth: int) -> Node:
        """`a < b < c` becomes `a < b and b < c`, and `a in (b, c)` becomes `a == b or a == c`."""
        links = []
        for left, relation, right in zip([node.left, *node.comparators], node.ops, node.comparators, strict=False):
            # A middle part is read twice, so chains within chains would double the work at each level.
            if len(node.ops) > 1 and any(len(getattr(part, "ops", ())) > 1 for part in ast.walk(right)):
                raise self.refusal(right, "a chain of comparisons cannot hold another; join them by and")
            first = self.read(left, depth)
            if type(relation) in RELATIONS:
                links.append(self.joined(RELATIONS[type(relation)], node, [first, self.read(right, depth)]))
            elif first.kind == "name" and isinstance(right, ast.Tuple | ast.List) and right.elts:
                each, together = ("==", "or") if isinstance(relation, ast.In) else ("!=", "and")
                tests = [self.joined(each, node, [first, self.read(option, depth)]) for option in right.elts]
                links.append(self.joined(together, node, tests))
            else:
                raise self.refusal(node, "in takes a name and a list, as in mode in ['fixed', 'adaptive']")
        return links[0] if len(links) == 1 else self.joined("and", node, links)

    def function(self, node: ast.Call) -> str:
        name = self.written(node.func)
        if name == "chance" and name not in self.functions:
            raise self.refusal(node.func, "chance(...) belongs in a limit on metrics, under require")
        if name in MEASURES and name not in self.functions:
            raise self.refusal(node.func, f"{name}(...) measures many runs, and belongs in an objective or a limit")
        if name == "sum":
            raise self.refusal(node.func, "there is no function 'sum'; write the terms out, as in a + b + c")
        if name not in self.functions:
            raise self.refusal(node.func, f"there is no function {name!r}; {suggestion(name, self.functions)}")
        least, most = self.functions[name]
        if not least <= len(node.args) <= most:
            wanted = "one argument" if most == 1 else "one or two arguments" if most == 2 else "two or more arguments"
            raise self.refusal(node, f"{name} takes {wanted}")
        return name

    def written(self, node: ast.expr) -> str:
        return self.text[slice(*_span(node))]

    def refusal(self, node: ast.expr | Node, problem: str) -> ExpressionError:
        return error_at(self.text, *_span(node), problem)


def _span(node: ast.expr | Node) -> tuple[int, int]:
    if isinstance(node, Node):
        return node.start, node.end
    return node.col_offset, node.end_col_offset or node.col_offset
