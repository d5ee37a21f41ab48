"""Alpha-beta with realisation-probability search, under a node limit.

A line's realisation probability is the product of its moves' category weights, and the search follows a line until that
falls below a threshold. In logarithms, each move uses up a fraction of the depth: one ply at `PLY_WEIGHT`, less above
it and more below. The threshold falls by one ply in each iteration, until the nodes are spent.
"""

from typing import Any, NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.lines_of_action.bitboards import DISTANCE, centre_of_mass
from simulators.games.lines_of_action.categories import CATEGORIES, category
from simulators.games.lines_of_action.evaluation import Style, evaluate
from simulators.games.lines_of_action.rules import MOST_MOVES, Position, after, verdict, write_moves

PLY_WEIGHT = 1 / 32  # about one over the number of legal moves
WIN = 1000.0  # less the plies that it takes
MOST_PLIES = 32
_HORIZON = 0.5  # a line ends when less depth than this is left, so fractions round to the nearest ply
_NULL_WINDOW = 1e-9
_TABLE_SIZE = 8191

# One record holds all that a search needs: Numba passes it as a bare pointer, where arrays would each be counted.
_WORKSPACE = np.dtype(
    [
        ("costs", np.float64, len(CATEGORIES)),  # in plies
        ("style", np.float64, len(Style._fields)),
        ("node_limit", np.int64),
        ("nodes", np.int64),
        ("out_of_nodes", np.bool_),
        ("best_move", np.int64),
        ("moves", np.int16, (MOST_PLIES, MOST_MOVES)),
        ("promise", np.int64, (MOST_PLIES, MOST_MOVES)),
        ("killers", np.int16, (MOST_PLIES, 2)),  # the last two moves to cause a cut-off at each ply
        ("table", np.int16, _TABLE_SIZE),  # best moves by position; they only order moves, so a clash is harmless
    ],
    align=True,
)


class Decision(NamedTuple):
    move: int
    value: float  # to the side to move, from the last whole iteration
    nodes: int


class Player:
    """Chooses moves. Equal weights of `PLY_WEIGHT`, the default, make it plain iterative-deepening alpha-beta."""

    def __init__(self, style: Style, nodes: int, weights: np.ndarray | None = None, depth: int = MOST_PLIES) -> None:
        self._depth = depth
        self._workspace = np.zeros(1, dtype=_WORKSPACE)
        self._workspace["costs"] = 1.0 if weights is None else np.log2(weights) / np.log2(PLY_WEIGHT)
        self._workspace["style"] = style
        self._workspace["node_limit"] = nodes

    def decide(self, position: Position) -> Decision:
        return Decision(*_deepen(self._workspace, *position, self._depth))


@compiled
def _deepen(workspace: np.ndarray, own: int, other: int, last_depth: int) -> tuple[int, float, int]:
    work = workspace[0]
    work.nodes, work.out_of_nodes, work.best_move = 0, False, 0
    work.killers.fill(0)
    work.table.fill(0)
    root_ply: Any = np.int64(0)  # a literal 0 would have Numba compile the search twice
    value = 0.0
    for depth in range(1, last_depth + 1):
        found = _alpha_beta(work, own, other, float(depth), root_ply, -np.inf, np.inf)
        if work.out_of_nodes:
            break
        value = found
        if abs(value) >= WIN - MOST_PLIES:
            break
    return work.best_move, value, work.nodes


@compiled
def _alpha_beta(work: Any, own: int, other: int, depth: float, ply: int, alpha: float, beta: float) -> float:
    if work.nodes == work.node_limit:
        work.out_of_nodes = True
        return 0.0
    work.nodes += 1
    outcome = verdict(own, other)
    if outcome:
        return outcome * (WIN - ply)
    if depth < _HORIZON or ply == MOST_PLIES:
        return evaluate(own, other, work.style)
    number = write_moves(own, other, work.moves[ply])
    if number == 0:
        return ply - WIN

    centre = centre_of_mass(own)
    slot = (own % _TABLE_SIZE + 31 * (other % _TABLE_SIZE)) % _TABLE_SIZE
    _rate_moves(work, ply, number, other, centre, work.best_move if ply == 0 else work.table[slot])
    for left in range(number, 0, -1):
        move = _take_most_promising(work, ply, left)
        if work.best_move == 0:
            work.best_move = move  # something to play, should the nodes run out at once
        next_own, next_other = after(own, other, move)
        cost = work.costs[category(move, other, centre)]
        full_depth = depth - min(cost, 1.0)
        # Later moves are first asked, at their own depth, only whether they beat the best so far. An unlikely move
        # that does is believed only after a search as deep as an ordinary move's.
        needs_full_search = left == number or full_depth < _HORIZON
        if not needs_full_search:
            value = -_alpha_beta(work, next_own, next_other, depth - cost, ply + 1, -alpha - _NULL_WINDOW, -alpha)
            needs_full_search = value > alpha and (cost > 1 or value < beta)
        if needs_full_search:
            value = -_alpha_beta(work, next_own, next_other, full_depth, ply + 1, -beta, -alpha)
        if work.out_of_nodes:
            break
        if value > alpha:
            alpha = value
            work.table[slot] = move
            if ply == 0:
                work.best_move = move
        if alpha >= beta:
            if move != work.killers[ply, 0]:
                work.killers[ply, 1], work.killers[ply, 0] = work.killers[ply, 0], move
            break
    return alpha


@compiled
def _rate_moves(work: Any, ply: int, number: int, other: int, centre: int, earlier_best: int) -> None:
    """The earlier best move comes first, then killers, then captures and moves that close in. Weights play no part."""
    for index in range(number):
        move = work.moves[ply, index]
        origin, target = move >> 6, move & 63
        promise = DISTANCE[centre, origin] - DISTANCE[centre, target] + 2 * (other >> target & 1)
        promise += (
            80 * (move == earlier_best) + 40 * (move == work.killers[ply, 0]) + 20 * (move == work.killers[ply, 1])
        )
        work.promise[ply, index] = promise


@compiled
def _take_most_promising(work: Any, ply: int, left: int) -> int:
    """Remove one of the first `left` moves. Cheaper than sorting, as most nodes are cut off after a move or two."""
    best = 0
    for index in range(1, left):
        if work.promise[ply, index] > work.promise[ply, best]:
            best = index
    move = work.moves[ply, best]
    work.moves[ply, best], work.promise[ply, best] = work.moves[ply, left - 1], work.promise[ply, left - 1]
    return move
