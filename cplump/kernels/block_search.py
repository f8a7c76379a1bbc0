"""The pricing by local search: it finds blocks that are worth more than they cost, with no proof.

A block is an independent set of a graph. The cost of a block is concave in its mass, so it lies
below its tangent. Under the tangent at a seed block's mass, each vertex has a fixed *gain*, which
is its price less its share of the cost. An iterated local search then looks for the set with the
most gain: it forces one vertex in, ejects those in conflict, and takes every move that improves.
"""

import math
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Floats, Ints
from cplump.kernels.compiling import entry_point, internal

_LOG2_E = math.log2(math.e)
_LEAST_IMPROVEMENT = 1e-13  # smaller ones may be rounding, and could go round in circles


class Market(NamedTuple):
    """The graph whose independent sets are the blocks, with what each block is worth."""

    conflicts: Bools  # between two vertices
    units: Ints  # for each vertex, the states that it stands for, by their number
    weights: Floats  # of the vertices
    prices: Floats  # of the vertices
    fines: Floats  # for two units that share a block


class Walk(NamedTuple):
    """The working memory of the search. It has an entry for each vertex that may gain anything."""

    vertices: Ints
    gains: Floats
    losses: Floats  # the fines that a vertex pays, and the gains of the members that it would eject
    is_member: Bools
    kept_losses: Floats  # these two hold the block to which the search returns after a bad kick
    kept_members: Bools

    @classmethod
    def for_graph(cls, num_vertices: int) -> "Walk":
        """Return empty memory for a graph of this size."""
        return cls(
            vertices=np.zeros(num_vertices, dtype=np.int64),
            gains=np.zeros(num_vertices),
            losses=np.zeros(num_vertices),
            is_member=np.zeros(num_vertices, dtype=bool),
            kept_losses=np.zeros(num_vertices),
            kept_members=np.zeros(num_vertices, dtype=bool),
        )


@entry_point
def improve_blocks(market: Market, walk: Walk, blocks: Bools, kicks: Floats) -> int:
    """Replace each row of `blocks` by the best block that a search from it meets.

    No row may be empty. A row of `kicks` has a random number below 1 for each vertex that the
    search is to force in. Returns the work done.
    """
    work = 0
    for row in range(len(blocks)):
        block = blocks[row]
        size = _begin(market, walk, block)
        work += _descend(market, walk, size, -1)

        best_profit = -1e30
        kept_gain = -1e30
        for kick in range(kicks.shape[1]):
            gain, profit = _worth(market, walk, size)
            if profit > best_profit:
                best_profit = profit
                _write_block(walk, size, block)

            if gain > kept_gain - _LEAST_IMPROVEMENT:
                kept_gain = gain
                _copy(walk.losses, walk.is_member, walk.kept_losses, walk.kept_members, size)
            else:
                _copy(walk.kept_losses, walk.kept_members, walk.losses, walk.is_member, size)

            forced = int(kicks[row, kick] * size)
            work += _move(market, walk, size, forced)
            work += _descend(market, walk, size, forced)
    return work


@internal
def _begin(market: Market, walk: Walk, block: Bools) -> int:
    """Set out from `block`, and return the number of vertices that take part.

    Where two of its vertices conflict, the later one stays.
    """
    mass = 1e-300
    for vertex in range(len(block)):
        mass += block[vertex] * market.weights[vertex]
    slope = -math.log2(mass)

    size = 0
    for vertex in range(len(block)):
        gain = market.prices[vertex] - slope * market.weights[vertex]
        if gain > 0 or block[vertex]:
            walk.vertices[size] = vertex
            walk.gains[size] = gain
            walk.losses[size] = 0.0
            walk.is_member[size] = False
            size += 1

    for entry in range(size):
        if block[walk.vertices[entry]]:
            _move(market, walk, size, entry)
    return size


@internal
def _flip(market: Market, walk: Walk, size: int, entry: int) -> None:
    """Put a vertex into the block, or take it out."""
    sign = -1.0 if walk.is_member[entry] else 1.0
    walk.is_member[entry] = not walk.is_member[entry]

    conflicts = market.conflicts[walk.vertices[entry]]
    fines = market.fines[market.units[walk.vertices[entry]]]
    gain = walk.gains[entry]
    for other in range(np.uint64(size)):  # unsigned indices need no test for a negative one
        vertex = np.uint64(walk.vertices[other])
        fine = fines[np.uint64(market.units[vertex])]
        walk.losses[other] += sign * (gain if conflicts[vertex] else fine)


@internal
def _move(market: Market, walk: Walk, size: int, entry: int) -> int:
    """Flip a vertex, and eject the members that conflict with it. Returns the work done."""
    flips = 1
    conflicts = market.conflicts[walk.vertices[entry]]
    for other in range(np.uint64(size)):
        if walk.is_member[other] and conflicts[walk.vertices[other]]:
            _flip(market, walk, size, np.int64(other))
            flips += 1

    _flip(market, walk, size, entry)
    return (flips + 2) * size


@internal
def _descend(market: Market, walk: Walk, size: int, forced: int) -> int:
    """Take the best move until none improves, and never undo the kick. Returns the work done."""
    work = size
    for _ in range(size):
        best = np.int64(-1)
        best_improvement = _LEAST_IMPROVEMENT
        for entry in range(np.uint64(size)):
            improvement = walk.gains[entry] - walk.losses[entry]
            if walk.is_member[entry]:
                improvement = -improvement
            if improvement > best_improvement and not _undoes(market, walk, entry, forced):
                best = np.int64(entry)
                best_improvement = improvement

        if best < 0:
            break
        work += _move(market, walk, size, best)
    return work


@internal
def _undoes(market: Market, walk: Walk, entry: int, forced: int) -> bool:
    if forced < 0:
        return False
    if entry == forced:
        return True
    return walk.is_member[forced] and market.conflicts[walk.vertices[forced], walk.vertices[entry]]


@internal
def _worth(market: Market, walk: Walk, size: int) -> tuple[float, float]:
    """Return the block's gain under the tangent, and its true profit."""
    mass = 0.0
    gain = 0.0
    prices = 0.0
    fines = 0.0
    for entry in range(np.uint64(size)):
        if walk.is_member[entry]:
            mass += market.weights[walk.vertices[entry]]
            prices += market.prices[walk.vertices[entry]]
            gain += walk.gains[entry]
            fines += walk.losses[entry] / 2  # both units of a pair hold its fine

    if mass <= 0:
        return -1e20, -1e20
    return gain - fines, prices - fines - mass * (_LOG2_E - math.log2(mass))


@internal
def _write_block(walk: Walk, size: int, block: Bools) -> None:
    for entry in range(np.uint64(size)):
        block[walk.vertices[entry]] = walk.is_member[entry]


@internal
def _copy(losses: Floats, members: Bools, to_losses: Floats, to_members: Bools, size: int) -> None:
    for entry in range(np.uint64(size)):
        to_losses[entry] = losses[entry]
        to_members[entry] = members[entry]
