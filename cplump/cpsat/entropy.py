"""The entropy surrogate: linear expressions that enclose H(Y).

H(Y) is the sum of h(p) = -p log2 p over the masses p of the blocks. A block's mass is linear in the
model's literals, but h is not. It is concave, so the chord between two neighbouring breakpoints
lies below it, and the polyline of all the chords is the least of their lines. The polyline is exact
at the breakpoints, so adding a partition's masses as breakpoints makes it exact for that partition.

The tangents at the same breakpoints lie above h. Only a model that asks for a high H(Y) needs them.

CP-SAT takes whole numbers. The coefficients of a chord are rounded down and those of a tangent up,
so both bounds survive the rounding.
"""

import math
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints, entropy_term
from cplump.cpsat.domains import Domains
from cplump.cpsat.literals import Literal
from cplump.structure import Structure

UNITS_PER_BIT = 1 << 30
_SAME_MASS = 1e-9  # the relative distance below which two breakpoints count as one


class Chords:
    """The breakpoints of each block, and the expressions that they give in a model.

    The domains must be anchored, so that a block is named by its first state. The breakpoints
    outlive a model: a caller solves, refines them, and builds the next model.
    """

    def __init__(self, structure: Structure, domains: Domains, weights: Floats) -> None:
        self._structure = structure
        self._domains = domains
        self._weights = weights

        # The states that may lie in each block. The first is its anchor.
        self._members: dict[int, list[int]] = {block: [] for block in domains.order}
        for state in domains.order:
            for block in domains.labels[state]:
                self._members[block].append(state)

        self._breakpoints: dict[int, set[float]] = {}
        for block, members in self._members.items():
            least_mass = float(weights[block])
            greatest_mass = min(1.0, float(weights[members].sum()))
            self._breakpoints[block] = {least_mass, greatest_mass}

    def refine_at(self, labels: Ints) -> bool:
        """Make the chords exact for this partition. Return False if they were already."""
        anchors = self._domains.anchors_of(labels)
        masses = np.bincount(anchors, self._weights)

        are_new = [self._add_breakpoint(block, masses[block]) for block in set(anchors)]
        return any(are_new)

    def subdivide(self, labels: Ints, pieces: int) -> None:
        """Give this partition's blocks chords that are close to h at every mass that they can have.

        The breakpoints are the squares of the multiples of 1 / `pieces`, which makes all chords
        about equally close, at about 0.7 / `pieces`² bits.
        """
        grid = np.linspace(0, 1, pieces + 1) ** 2
        for block in set(self._domains.anchors_of(labels)):
            points = self._breakpoints[block]
            is_possible = (grid > min(points)) & (grid < max(points))
            for mass in grid[is_possible].tolist():
                self._add_breakpoint(block, mass)

    def _add_breakpoint(self, block: int, mass: float) -> bool:
        """Return False if the block has this breakpoint already."""
        points = self._breakpoints[block]
        if any(math.isclose(mass, point, rel_tol=_SAME_MASS) for point in points):
            return False
        points.add(mass)
        return True

    def lower_estimate(
        self, model: cp_model.CpModel, inside: list[dict[int, Literal]]
    ) -> cp_model.LinearExpr:
        """Each block costs its linear floor or its chords, whichever is more. Return the sum.

        It is in units of 1 / `UNITS_PER_BIT` bits. `inside[state][block]` puts a state in a block.
        """
        costs: list[cp_model.LinearExprT] = []
        for block, members in self._members.items():
            literals = [inside[state][block] for state in members]
            floor = self._linear_floor(members, literals)
            costs.append(floor)
            # With one or two possible members, the floor is exact.
            if len(members) > 2:
                costs.append(self._excess_of_chords(model, block, literals, floor))
        return cp_model.LinearExpr.sum(costs)

    def upper_estimate(
        self, model: cp_model.CpModel, inside: list[dict[int, Literal]]
    ) -> cp_model.LinearExpr:
        """Each block is worth at most the lowest of its tangents. Return the sum.

        Its greatest value for a partition is never below H(Y). The units are `lower_estimate`'s.
        """
        worths = []
        for block, members in self._members.items():
            literals = [inside[state][block] for state in members]
            # The tangent at 0 is vertical. A block with no other breakpoint has no mass.
            points = sorted(self._breakpoints[block] - {0.0})
            if not points:
                continue

            worth = model.new_int_var(0, UNITS_PER_BIT, f"entropy_below_tangents[{block}]")
            for point in points:
                slope = -math.log2(point) - math.log2(math.e)
                tangent = self._line(block, through=point, slope=slope)
                model.add(worth <= _rounded_up(literals, tangent))
            worths.append(worth)
        return cp_model.LinearExpr.sum(worths)

    def _linear_floor(self, members: list[int], literals: list[Literal]) -> cp_model.LinearExpr:
        """Each state costs what it would add to h beside all the earlier members that it admits.

        A state adds less to a heavier block, and no block can be heavier than that when the state
        joins it. This bound is far tighter than one long chord, and is what prunes the search.
        """
        masses = self._weights[members]
        admits_earlier = np.tril(~self._structure.conflict_table(np.array(members)), -1)
        masses_before = admits_earlier @ masses

        increments = [
            entropy_term(before + mass) - entropy_term(before)
            for before, mass in zip(masses_before, masses, strict=True)
        ]
        return _rounded_down(literals, np.array(increments))

    def _excess_of_chords(
        self,
        model: cp_model.CpModel,
        block: int,
        literals: list[Literal],
        floor: cp_model.LinearExpr,
    ) -> cp_model.IntVar | int:
        """The block chooses one chord, and pays whatever that chord's line has above the floor.

        A solver that minimises chooses the lowest line, which is the chord at the block's mass.
        """
        lines = []
        for low, high in pairwise(sorted(self._breakpoints[block])):
            slope = (entropy_term(high) - entropy_term(low)) / (high - low)
            line = self._line(block, through=low, slope=slope)
            lines.append(_rounded_down(literals, line) - floor)
        if not lines:
            return 0

        excess = model.new_int_var(0, UNITS_PER_BIT, f"entropy_above_floor[{block}]")
        choices = [model.new_bool_var(f"uses_chord[{block}][{line}]") for line in range(len(lines))]
        model.add_exactly_one(choices)
        for line_above_floor, is_chosen in zip(lines, choices, strict=True):
            model.add(excess >= line_above_floor).only_enforce_if(is_chosen)
        return excess

    def _line(self, block: int, through: float, slope: float) -> Floats:
        """A coefficient for each member, in bits, of the line that meets h at the mass `through`.

        The anchor carries the intercept, so a block that is not in use costs nothing.
        """
        coefficients = slope * self._weights[self._members[block]]
        coefficients[0] += entropy_term(through) - slope * through
        return coefficients


def _rounded_down(literals: list[Literal], bits: Floats) -> cp_model.LinearExpr:
    """The sum of the literals with these coefficients, each rounded down to whole units."""
    units = np.floor(bits * UNITS_PER_BIT).astype(np.int64).tolist()
    return cp_model.LinearExpr.weighted_sum(literals, units)


def _rounded_up(literals: list[Literal], bits: Floats) -> cp_model.LinearExpr:
    """The sum of the literals with these coefficients, each rounded up to whole units."""
    return -_rounded_down(literals, -bits)
