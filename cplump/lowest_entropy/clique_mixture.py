"""A lower bound on H(Y) from a probability distribution on conflict cliques.

A block meets a clique at most once. So if a(v) is the chance that a random clique holds v, then a
adds up to at most 1 over each block, and

    H(Y) >= sum over v of w(v) log2(a(v) / w(v)).

Every distribution gives a valid bound. Each round improves the cliques' shares by multiplicative
updates, and then grows new cliques among the states that are covered least.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from cplump.base.arrays import Bools, Floats, Ints
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure
from cplump.structure.bound import CostBound

# Limits on the states among which cliques are grown, on their conflicts, and on the whole mixture.
_MOST_STATES = 10_000
_MOST_CONFLICTS = 300_000_000
_MOST_MEMBERS = 2_000_000
_MOST_SECONDS = 8.0

_CLIQUES_AT_ONCE = 64  # that are grown side by side, one in each bit of a word
_ROWS_AT_ONCE = 500  # of the table of admissible pairs
_UPDATES_PER_ROUND = 25
_NEGLIGIBLE = 1e-7  # as a share, or as a weight
_TINY = 1e-300  # keeps a weight of zero out of a denominator

# It stops once so many rounds together gain fewer bits than this.
_SETTLED_ROUNDS = 4
_SETTLED_BITS = 2e-4


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Prove ever better bounds, unless the cliques are too small to beat the bound so far."""
    goal = turn.goal
    known = goal.bound()
    # A mixture gives at most log2 of its largest clique's size. Allow for twice the one found.
    if np.log2(2 * len(turn.problem.clique)) <= known:
        return

    names = turn.problem.chain.states
    for seconds, bound in mixture_bounds(turn.structure, goal.weights, names, known):
        goal.prove_for_any_size(bound)
        yield seconds


def mixture_bounds(
    structure: Structure, weights: Floats, names: Sequence[str], known: float
) -> Iterator[tuple[float, CostBound]]:
    """Yield each round's seconds of work and its bound, while there is hope of beating `known`.

    A round that does not improve on both `known` and the earlier rounds gives the bound 0.
    """
    mixture = _Mixture(structure, weights)
    random = np.random.default_rng(0)
    heavy = _heavy_states(structure, weights)
    admissible = _admissible_among(structure, heavy)

    history = [-np.inf] * _SETTLED_ROUNDS
    spent = 0.0
    while True:
        seconds = mixture.improve_shares() + 1e-10 * len(heavy) ** 2 + 1e-6 * len(heavy)
        spent += seconds
        bits = mixture.bits
        is_best = bits > max(known, *history)
        yield seconds, mixture.bound(names) if is_best else CostBound()

        grown = _grow_cliques(admissible, mixture.scores[heavy], weights[heavy], random)
        shape = (grown.shape[0], len(weights))
        best_score = mixture.add(csr_array((grown.data, heavy[grown.indices], grown.indptr), shape))

        # By concavity, the bound can rise by at most log2 of the best score of any clique. The
        # best one grown is only an estimate of that, so allow for twice as much.
        is_hopeless = bits + 2 * np.log2(best_score) < known
        is_settled = bits - history[-_SETTLED_ROUNDS] < _SETTLED_BITS
        if is_hopeless or is_settled or spent > _MOST_SECONDS:
            return
        history.append(bits)


class _Mixture:
    """Cliques with their shares, starting from those that the structure lists.

    A state that they cover with less than its weight is also a clique by itself, with the share
    that is lacking. The shares need not add up to 1, since the bound divides by their sum.
    """

    def __init__(self, structure: Structure, weights: Floats) -> None:
        cliques = structure.cliques.astype(float)
        sizes = np.diff(cliques.indptr)
        masses = np.where(sizes > 1, cliques @ weights, 0.0)
        chosen = np.argsort(-masses, kind="stable")[: np.count_nonzero(masses)]
        chosen = chosen[np.cumsum(sizes[chosen]) <= _MOST_MEMBERS]

        self._weights = weights
        self._cliques = cliques[chosen]  # a row for each clique, and a column for each state
        self._shares = masses[chosen] / masses.sum()

    @property
    def scores(self) -> Floats:
        """Each state's w / a. A clique whose scores add up to over 1 deserves a larger share."""
        covered = self._shares @ self._cliques
        return self._weights / np.maximum(covered, self._weights + _TINY)

    @property
    def bits(self) -> float:
        """The bound on H(Y) that the mixture gives."""
        return self._bits(self._shares @ self._cliques, self._shares.sum())

    def _bits(self, covered: Floats, sum_of_shares: float) -> float:
        weights = self._weights + _TINY
        total = sum_of_shares + np.maximum(weights - covered, 0).sum()
        ratios = np.maximum(covered, weights) / weights
        return float(np.sum(self._weights * np.log2(ratios)) - np.log2(total))

    def improve_shares(self) -> float:
        """Multiply each share by its clique's score a few times. Returns the seconds of work."""
        for update in range(_UPDATES_PER_ROUND):
            clique_scores = self._cliques @ self.scores
            factors = clique_scores
            if update % 2:  # overshooting speeds up the slow directions
                factors = clique_scores * np.clip(clique_scores, 0.5, 1.5) ** 2
            self._shares *= factors

        kept = (self._shares > _NEGLIGIBLE) | (clique_scores > 1)
        self._cliques = self._cliques[kept]
        self._shares = self._shares[kept]
        return _UPDATES_PER_ROUND * (3e-9 * self._cliques.nnz + 2e-8 * len(self._weights) + 1e-4)

    def add(self, cliques: csr_array) -> float:
        """Take in those of `cliques` that help. Returns their best score, or 1 if that is more."""
        clique_scores = cliques @ self.scores
        _, distinct = np.unique(clique_scores, return_index=True)
        helpful = distinct[clique_scores[distinct] > 1 + 1e-6]

        if len(helpful) and self._cliques.nnz < _MOST_MEMBERS:
            covered = self._shares @ self._cliques
            added = cliques[helpful].mean(axis=0)
            # Find the best joint share for them among the powers of a half, and overshoot it.
            joint_share = 2 * max(
                0.5 ** np.arange(14),
                key=lambda share: self._bits(covered + share * added, self._shares.sum() + share),
            )
            new_shares = np.full(len(helpful), joint_share / len(helpful))
            self._cliques = vstack((cliques[helpful], self._cliques), format="csr")
            self._shares = np.append(new_shares, self._shares)
        return float(clique_scores.max(initial=1))

    def bound(self, names: Sequence[str]) -> CostBound:
        """Return the bound, with the cliques and their shares as its witness."""
        members = np.array(names, dtype=object)[self._cliques.indices]
        cliques = [clique.tolist() for clique in np.split(members, self._cliques.indptr[1:])[:-1]]
        return CostBound(
            value=self.bits,
            kind="clique-mixture",
            reason=f"no block meets any of {len(cliques):,} weighted conflict cliques twice",
            witness={"cliques": cliques, "shares": self._shares.tolist()},
        )


def _heavy_states(structure: Structure, weights: Floats) -> Ints:
    """Return the states that hold nearly all the weight, or as many of them as the limits allow."""
    heaviest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    needed = np.searchsorted(np.cumsum(weights[heaviest]), 1 - _NEGLIGIBLE) + 1
    affordable = np.searchsorted(np.cumsum(structure.conflict_load[heaviest]), _MOST_CONFLICTS)
    return heaviest[: max(1, min(needed, affordable, _MOST_STATES))]


def _admissible_among(structure: Structure, states: Ints) -> Bools:
    """Return, for any two of `states`, whether they differ and share no listed clique."""
    rows = structure.cliques_of[states]
    columns = rows.T.tocsr()
    table = np.ones((len(states), len(states)), dtype=bool)
    for start in range(0, len(states), _ROWS_AT_ONCE):
        conflicts = (rows[start : start + _ROWS_AT_ONCE] @ columns).tocoo()
        table[start + conflicts.row, conflicts.col] = False
    np.fill_diagonal(table, False)
    return table


def _grow_cliques(
    admissible: Bools, scores: Floats, weights: Floats, random: np.random.Generator
) -> csr_array:
    """Grow cliques greedily from random seeds, and return one in each row.

    The states come roughly by falling score. A clique takes each that conflicts with all it holds.
    """
    odds = np.sqrt(weights) * scores
    num_cliques = min(_CLIQUES_AT_ONCE, int(np.count_nonzero(odds)))
    seeds = random.choice(len(scores), size=num_cliques, replace=False, p=odds / odds.sum())

    # For each state, a bit for each clique that holds it or may still take it.
    open_to = np.zeros(len(scores), dtype=np.uint64)
    for bit, seed in enumerate(seeds.tolist()):
        open_to |= (~admissible[seed]).astype(np.uint64) << np.uint64(bit)

    for state in np.argsort(-scores * random.uniform(0.7, 1, len(scores))).tolist():
        takers = open_to[state]
        if takers:
            # They close to each state that is admissible with this one. A product is the fastest.
            open_to &= ~(admissible[state] * takers)

    bits = np.arange(num_cliques, dtype=np.uint64)[:, None]
    return csr_array(((open_to >> bits) & np.uint64(1)).astype(float))
