"""The pricing: it finds blocks that are worth more than they cost, and lowers prices until none is.

A local search finds most of them. The proof cuts the masses into *levels*. Within a level the cost
lies above its chord, so it is enough that no block is worth more than the chord says. That is a
question of a heaviest independent set. If a block is worth more, then either its level is split at
its mass, or the prices of its states are lowered. Neither undoes what other levels have shown.
"""

import math
from collections.abc import Callable, Generator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats
from cplump.base.budget import Budget
from cplump.kernels.block_search import Market, Walk
from cplump.kernels.heaviest_block import BlockTree, Level
from cplump.lowest_entropy.prices.case import BlockGraph
from cplump.lowest_entropy.prices.kernels import Kernels
from cplump.lowest_entropy.prices.price_list import SURCHARGE, PriceList, cost_of, costs_of, totals
from cplump.lowest_entropy.prices.states import PricedStates

_KICKS = 12
_SECONDS_PER_SEARCH_WORK = 2e-9
_SECONDS_PER_PROOF_STEP = 8e-9
_SECONDS_PER_CALL = 1e-4
_SECONDS_PER_YIELD = 0.05

_FIRST_LEVELS_APART = 1.6  # as a ratio of masses
_MOST_STEPS_PER_LEVEL = 20_000_000
_MOST_REPEATED_STEPS = 4  # as a multiple of the steps that the witness may take

# The verifier's steps beyond those of the search: for a level, a pair of its vertices, and a case.
_STEPS_PER_LEVEL = 1000
_STEPS_PER_PAIR = 0.03
_STEPS_PER_CASE = 15

# Each price is lowered by these bits and this share of its weight, which covers all rounding.
_MARGIN = 1e-10
_RELATIVE_MARGIN = 1e-8


class Proof(NamedTuple):
    """Prices at which no block of a case is worth more than it costs."""

    price_list: PriceList
    levels: tuple[float, ...]  # the masses between the levels, without 0 and 1
    steps: int  # about as many as the verifier will take


def proof_of_zero(states: PricedStates) -> Proof:
    """Return the proof that every search starts from: each state pays only its surcharge."""
    prices = (SURCHARGE - _RELATIVE_MARGIN) * states.weights - _MARGIN
    return Proof(PriceList(prices, fines={}), levels=(), steps=0)


class Pricing:
    """The questions about the blocks of one case."""

    def __init__(
        self, graph: BlockGraph, kernels: Kernels, random: np.random.Generator, budget: Budget
    ) -> None:
        self.budget = budget
        self.graph = graph
        self.kernels = kernels
        self.random = random
        self.walk = Walk.for_graph(len(graph))
        self.tree = BlockTree.for_graph(len(graph))
        self._seconds = 0.0

    def at(self, price_list: PriceList) -> "Quote":
        """Return the pricing at these prices."""
        return Quote(self, price_list)

    def spend(self, seconds: float) -> None:
        """Count some work."""
        self._seconds += seconds

    def seconds_spent(self) -> float:
        """Return the work since this was last asked."""
        seconds, self._seconds = self._seconds, 0.0
        return seconds


class Quote:
    """What the blocks of a case are worth at one list of prices, which it may lower."""

    def __init__(self, pricing: Pricing, price_list: PriceList) -> None:
        self._pricing = pricing
        self._case = pricing.graph.case
        self._graph = pricing.graph
        self._weights = pricing.graph.case.states.weights
        self._first_list = price_list
        self._prices = price_list.prices.copy()
        self._state_fines = price_list.fine_table()

        # A unit always pays the fines of the merges within it.
        self._fines = self._case.between_units(self._state_fines).copy()
        self._own_fines = self._fines.diagonal() / 2
        np.fill_diagonal(self._fines, 0.0)
        self._fined_partners = np.count_nonzero(self._fines) / len(self._fines)  # of a typical unit
        pricing.spend(_SECONDS_PER_CALL + 5e-9 * self._fines.size + 5e-6 * len(price_list.fines))

    @property
    def price_list(self) -> PriceList:
        """The prices as they are now."""
        return self._first_list.with_prices(self._prices.copy())

    def _vertex_prices(self) -> Floats:
        return (self._case.by_unit(self._prices) - self._own_fines)[self._graph.units]

    def profits(self, blocks: Bools) -> Floats:
        """Return by how much each block is worth more than it costs."""
        worth = totals(blocks, self._prices) - self._first_list.fee
        if self._first_list.fines:
            worth -= (csr_array(blocks) @ self._state_fines * blocks).sum(axis=1) / 2
        return worth - costs_of(totals(blocks, self._weights))

    def search(self, seeds: Bools) -> Bools:
        """Return, for each seed, the most profitable block that a local search from it finds."""
        graph = self._graph
        pricing = self._pricing
        market = Market(
            conflicts=graph.conflicts,
            units=graph.units,
            weights=graph.weights,
            prices=self._vertex_prices(),
            fines=self._fines,
        )
        vertex_sets = graph.vertices_of(seeds)
        kicks = pricing.random.random((len(seeds), _KICKS))
        work = pricing.kernels.improve_blocks(market, pricing.walk, vertex_sets, kicks)
        pricing.spend(10 * _SECONDS_PER_CALL + _SECONDS_PER_SEARCH_WORK * work)

        blocks = graph.blocks_of(vertex_sets)
        return blocks[blocks.any(axis=1)]

    def lower_for(self, blocks: Bools) -> None:
        """Lower prices until none of these blocks is worth more than it costs."""
        profits = self.profits(blocks)
        without_prices = profits - totals(blocks, self._prices)
        worst_first = np.argsort(-profits / totals(blocks, self._weights), kind="stable")
        for row in worst_first[: np.count_nonzero(profits > 0)]:
            profit = self._prices[blocks[row]].sum() + without_prices[row]
            if profit > 0:
                self._lower(blocks[row], profit)

    def _lower(self, block: Bools, bits: float) -> None:
        weights = self._weights[block]
        self._prices[block] -= bits * weights / weights.sum()

    def prove(
        self, precision: float, most_steps: int, receive: Callable[[Bools], object]
    ) -> Generator[float, None, Proof | None]:
        """Lower the prices until no block is worth more than it costs, and show that.

        The levels give away about `precision` bits. `receive` gets each block that was worth more.
        It yields its seconds of work, and returns None if the proof takes over `most_steps`.
        """
        lightest = self._graph.weights.min() / 2
        count = math.ceil(-math.log(lightest) / math.log(_FIRST_LEVELS_APART))
        open_levels = list(pairwise([0.0, *np.geomspace(lightest, 1.0, count + 1).tolist()]))
        shown = {}  # the verifier's steps for each level that holds, by its lowest mass

        steps_left = _MOST_REPEATED_STEPS * most_steps
        seconds = 0.0
        while open_levels:
            self._pricing.budget.check()
            low, high = open_levels.pop()
            block, excess, steps = self._most_above_chord(low, high)
            steps_left -= steps
            seconds += _SECONDS_PER_CALL + _SECONDS_PER_PROOF_STEP * steps
            if seconds > _SECONDS_PER_YIELD:
                yield seconds
                seconds = 0.0
            if steps >= _MOST_STEPS_PER_LEVEL or steps_left < 0:
                return None

            if block is None:
                shown[low] = steps
                continue

            mass = float(block @ self._weights)
            sag = _sag(low, high, mass)
            if excess > sag + _MARGIN:
                receive(block)
            if sag > precision * mass:
                open_levels += [(low, mass), (mass, high)]
            else:
                self._lower(block, excess - min(sag, 0.0) + precision * mass / 4 + _MARGIN / 100)
                open_levels.append((low, high))

        self._pricing.spend(seconds)
        self._prices -= _MARGIN + _RELATIVE_MARGIN * self._weights
        steps = sum(shown.values()) + self._steps_to_prepare()
        if steps > most_steps:
            return None
        return Proof(self.price_list, levels=tuple(sorted(shown)[1:]), steps=steps)

    def _steps_to_prepare(self) -> int:
        """Return about as many steps as the verifier takes over the case and its cuts."""
        sizes = [len(cut) for cut in self._first_list.fines]
        return len(self._weights) ** 2 + sum(size * (size + 5) for size in sizes)

    def _most_above_chord(self, low: float, high: float) -> tuple[Bools | None, float, int]:
        """Return the block that is worth most above a level's chord, by how much, and the steps.

        The block is None if there is none above the chord. Its mass may lie outside the level.
        """
        graph = self._graph
        pricing = self._pricing
        slope = _slope(low, high)
        limit = cost_of(low) - slope * low + self._first_list.fee
        gains = self._vertex_prices() - slope * graph.weights

        vertices = np.argsort(gains, kind="stable")[np.count_nonzero(gains <= 0) :]
        level = Level(
            graph.conflicts, self._fines, vertices, graph.units[vertices], gains[vertices]
        )
        gain, work, cases = pricing.kernels.heaviest(
            level, pricing.tree, max(limit, 0.0), _MOST_STEPS_PER_LEVEL
        )
        steps = work + int((_STEPS_PER_CASE + self._fined_partners / 2) * cases)
        steps += _STEPS_PER_LEVEL + int(_STEPS_PER_PAIR * len(vertices) ** 2)

        chosen = np.zeros((1, len(graph)), dtype=bool)
        if gain > max(limit, 0.0):
            chosen[0, vertices] = pricing.tree.best[: len(vertices)]
        else:  # with a negative fee, even a vertex that gains nothing may be above the limit
            chosen[0, gains.argmax()] = True
            gain = float(gains.max())

        if gain <= limit:
            return None, 0.0, steps
        return graph.blocks_of(chosen)[0], gain - limit, steps


def _slope(low: float, high: float) -> float:
    return (cost_of(high) - cost_of(low)) / (high - low)


def _sag(low: float, high: float, mass: float) -> float:
    """Return how far a level's chord lies below the cost at this mass."""
    sag = cost_of(mass) - cost_of(low) - _slope(low, high) * (mass - low)
    return sag if low < mass < high else min(sag, 0.0)
