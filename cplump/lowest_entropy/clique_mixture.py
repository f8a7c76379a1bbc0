"""The clique mixture. A block meets a conflict clique at most once.

So if a(v) is the chance that a random clique holds v, each block's a adds up to at most 1, and
H(Y) >= sum of w(v) log2(a(v) / w(v)). Every distribution on cliques gives a valid bound.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from cplump.base.arrays import Bools, Floats, Ints
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure
from cplump.structure.bound import CostBound

_MOST_STATES = 10_000  # among which cliques are grown
_MOST_CONFLICTS = 300_000_000
_MOST_MEMBERS = 2_000_000
_MOST_SECONDS = 8.0
_AT_ONCE = 64  # cliques, one in each bit of a word
_UPDATES = 25
_BOLDNESS = 2  # every second update overshoots, which speeds up the slow directions
_SETTLED = 2e-4  # bits gained in a few rounds
_NEGLIGIBLE = 1e-7


def steps(turn: Turn[LowestEntropy]) -> Steps:
    goal, (_, known) = turn.goal, turn.goal.standing()
    # A mixture of cliques gives at most the logarithm of the largest one's size.
    if np.log2(2 * len(turn.problem.clique)) > known:
        for seconds, bound in mixture_bounds(
            turn.structure, goal.weights, turn.problem.chain.states, known
        ):
            goal.prove_for_any_size(bound)
            yield seconds


def mixture_bounds(
    structure: Structure, weights: Floats, names: Sequence[str], known: float
) -> Iterator[tuple[float, CostBound]]:
    """Ever better bounds, each with the seconds of work behind it, while they can beat `known`."""
    mixture, random = _Mixture(structure, weights), np.random.default_rng(0)
    heaviest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    affordable = np.searchsorted(np.cumsum(structure.conflict_load[heaviest]), _MOST_CONFLICTS)
    needed = np.searchsorted(np.cumsum(weights[heaviest]), 1 - _NEGLIGIBLE) + 1
    head = heaviest[: max(1, min(needed, affordable, _MOST_STATES))]
    admissible, values, spent = _admissible_among(structure, head), [-np.inf] * 4, 0.0
    while True:
        work = mixture.improve() + 1e-10 * len(head) ** 2 + 1e-6 * len(head)
        spent += work
        values.append(mixture.bits)
        is_best = values[-1] > max(known, *values[:-1])
        yield work, mixture.bound(names) if is_best else CostBound()
        grown = _grow(admissible, mixture.scores[head], weights[head], random)
        shape = (grown.shape[0], len(weights))
        gain = mixture.add(csr_array((grown.data, head[grown.indices], grown.indptr), shape))
        is_hopeless = values[-1] + 2 * np.log2(gain) < known
        if is_hopeless or spent > _MOST_SECONDS or values[-1] - values[-5] < _SETTLED:
            return


class _Mixture:
    """A state that the cliques cover with less than its weight is a clique by itself for the
    rest."""

    def __init__(self, structure: Structure, weights: Floats) -> None:
        rows = structure.cliques.astype(float)
        masses = (rows @ weights) * (np.diff(rows.indptr) > 1)
        order = np.argsort(-masses, kind="stable")[: np.count_nonzero(masses)]
        order = order[np.cumsum(np.diff(rows.indptr)[order]) <= _MOST_MEMBERS]
        self._cliques, self._weights = rows[order], weights
        self._shares = masses[order] / masses.sum()

    @property
    def scores(self) -> Floats:
        """w / a. A clique whose scores add up to more than 1 deserves a larger share."""
        return self._weights / np.maximum(self._shares @ self._cliques, self._weights + 1e-300)

    @property
    def bits(self) -> float:
        return self._bits(self._shares @ self._cliques, self._shares.sum())

    def _bits(self, covered: Floats, shares: float) -> float:
        weights = self._weights + 1e-300
        total = shares + np.maximum(weights - covered, 0).sum()
        return float(
            np.sum(self._weights * np.log2(np.maximum(covered, weights) / weights)) - np.log2(total)
        )

    def improve(self) -> float:
        for update in range(_UPDATES):
            gains = self._cliques @ self.scores
            self._shares *= gains * np.clip(gains, 0.5, 1.5) ** (_BOLDNESS * (update % 2))
        kept = (self._shares > _NEGLIGIBLE) | (gains > 1)
        self._cliques, self._shares = self._cliques[kept], self._shares[kept]
        return _UPDATES * (3e-9 * self._cliques.nnz + 2e-8 * len(self._weights) + 1e-4)

    def add(self, cliques: csr_array) -> float:
        """Take those that help. Returns the largest sum of scores, 1 or more."""
        gains = cliques @ self.scores
        best = np.unique(gains, return_index=True)[1]
        best = best[gains[best] > 1 + 1e-6]
        if len(best) and self._cliques.nnz < _MOST_MEMBERS:
            covered, added = self._shares @ self._cliques, cliques[best].mean(axis=0)
            share = max(
                0.5 ** np.arange(14),
                key=lambda part: self._bits(covered + part * added, self._shares.sum() + part),
            )
            self._cliques = vstack((cliques[best], self._cliques), format="csr")
            self._shares = np.append(np.full(len(best), 2 * share / len(best)), self._shares)
        return float(gains.max(initial=1))

    def bound(self, names: Sequence[str]) -> CostBound:
        members = np.array(names, dtype=object)[self._cliques.indices]
        cliques = [clique.tolist() for clique in np.split(members, self._cliques.indptr[1:])[:-1]]
        witness = {"cliques": cliques, "shares": self._shares.tolist()}
        reason = f"no block meets any of {len(cliques):,} weighted conflict cliques twice"
        return CostBound(self.bits, "clique-mixture", reason, witness)


def _admissible_among(structure: Structure, states: Ints) -> Bools:
    rows = structure.cliques_of[states]
    columns, table = rows.T.tocsr(), np.ones((len(states), len(states)), dtype=bool)
    for start in range(0, len(states), 500):
        conflicts = (rows[start : start + 500] @ columns).tocoo()
        table[start + conflicts.row, conflicts.col] = False
    np.fill_diagonal(table, False)
    return table


def _grow(
    admissible: Bools, scores: Floats, weights: Floats, random: np.random.Generator
) -> csr_array:
    """From random seeds, take each state that conflicts with all before it, best scores first."""
    odds = np.sqrt(weights) * scores
    seeds = random.choice(
        len(scores), min(_AT_ONCE, int(np.count_nonzero(odds))), False, odds / odds.sum()
    )
    open_to = np.zeros(len(scores), dtype=np.uint64)
    for bit, seed in enumerate(seeds.tolist()):
        open_to |= (~admissible[seed]).astype(np.uint64) << np.uint64(bit)
    for state in np.argsort(-scores * random.uniform(0.7, 1, len(scores))).tolist():
        if taken_by := open_to[state]:
            open_to &= ~(admissible[state] * taken_by)
    return csr_array(
        (open_to >> np.arange(len(seeds), dtype=np.uint64)[:, None] & np.uint64(1)).astype(float)
    )
