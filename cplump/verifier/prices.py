"""Works out what a witness of the kind `prices` proves about H(Y).

A block of mass p *costs* p log2(e / p), so a partition's blocks cost H(Y) + log2(e) together. The
cost rises with p, so states that the witness does not list may be left out of their blocks. A block
is *worth* its states' prices, less a fee and the fines of the pairs in it. If no block is worth
more than it costs, a partition costs at least all the prices, less the fees and the fines that it
can be made to pay. A fine lies on a *cut*, a set of merges of which at most one can be made.

The witness splits the partitions into cases, and has prices for each. Nothing in it is taken on
trust. The sums are in whole numbers of 2**-40 bits, and rounding counts against the witness.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

from cplump.base.arrays import Floats
from cplump.chain import Chain
from cplump.chain.chain import positions_of
from cplump.criterion import Criterion
from cplump.verifier.cases import OversizedWitness
from cplump.verifier.merges import Blocks, Known, Merges, Pair
from cplump.verifier.rich_blocks import Allowance, has_rich_block

MOST_STATES = 700
MOST_CASES = 1000
MOST_LEVELS = 20_000  # of one case
MOST_MERGES_IN_CUT = 64
MOST_MERGES = 300_000  # of all cuts together

_NOTHING = -math.inf  # what a faulty witness proves
_UNITS_PER_BIT = 1 << 40
_LEAST_MASS = 1e-15  # of a level, which keeps slopes small enough to be right to one unit

_STEPS_PER_EXCLUSION = 5
_STEPS_PER_FINED_MERGE = 5


def proven_by_prices(
    chain: Chain,
    weights: Floats,
    criterion: Criterion,
    witness: Mapping[str, Any],
    most_blocks: int,
) -> float:
    """Return the bound that the witness gives for partitions with at most so many blocks."""
    _refuse_if_oversized(witness)
    states = positions_of(chain, witness["states"])
    if len(set(states)) < len(states):
        return _NOTHING

    allowance = Allowance()
    merges = Merges(chain, criterion, states)
    cuts = [[_pair(merge, len(states)) for merge in cut] for cut in witness["cuts"]]
    allowance.spend(_STEPS_PER_EXCLUSION * sum(len(cut) ** 2 // 2 for cut in cuts))
    if not all(merges.are_exclusive(*two) for cut in cuts for two in combinations(cut, 2)):
        return _NOTHING

    least = math.inf
    for known, leaf in _leaves(witness["cases"], len(states)):
        blocks = merges.blocks_given(known, allowance)
        if blocks is None:  # no valid partition falls under this case
            continue
        if leaf is None:
            return _NOTHING

        prices = _Prices(leaf, cuts, len(states), allowance)
        if not prices.hold_for(blocks, weights[states].tolist(), leaf["levels"]):
            return _NOTHING
        least = min(least, prices.bound(most_blocks))
    return least


def _refuse_if_oversized(witness: Mapping[str, Any]) -> None:
    cases = witness["cases"]
    cuts = witness["cuts"]
    if len(witness["states"]) > MOST_STATES:
        raise _oversized(f"prices more than {MOST_STATES} states")
    if len(cases) > MOST_CASES:
        raise _oversized(f"has more than {MOST_CASES:,} cases")
    if len(cuts) + sum(map(len, cuts)) > MOST_MERGES:
        raise _oversized(f"has more than {MOST_MERGES:,} merges in its cuts")
    if max(map(len, cuts), default=0) > MOST_MERGES_IN_CUT:
        raise _oversized(f"has a cut of more than {MOST_MERGES_IN_CUT} merges")
    if any(len(case.get("levels", ())) > MOST_LEVELS for case in cases if case):
        raise _oversized(f"has a case with more than {MOST_LEVELS:,} levels")


def _oversized(what_it_does: str) -> OversizedWitness:
    return OversizedWitness(f"its witness {what_it_does}, which no witness of cplump's does")


def _pair(saved: Sequence[Any], num_states: int) -> Pair:
    """Return two different states, the lower first. Raises `ValueError` for anything else."""
    one, other = sorted(saved)
    if type(one) is not int or type(other) is not int or not 0 <= one < other < num_states:
        raise ValueError("not a pair of listed states")
    return one, other


def _leaves(
    cases: Sequence[Mapping[str, Any] | None], num_states: int
) -> Iterator[tuple[Known, Mapping[str, Any] | None]]:
    """Yield each case that is not split further, with what is known in it.

    The cases are in pre-order. After a split come those in which its pair is apart, and then those
    in which it is merged. Raises `LookupError` or `ValueError` unless they make one whole tree.
    """
    awaited = [Known(merged=(), apart=())]
    for case in cases:
        known = awaited.pop()
        if case is None or "split" not in case:
            yield known, case
            continue

        pair = _pair(case["split"], num_states)
        awaited.append(known._replace(merged=(*known.merged, pair)))
        awaited.append(known._replace(apart=(*known.apart, pair)))

    if awaited:
        raise ValueError("a case is left out")


class _Prices:
    """The prices, the fee and the fines of one case, in whole units."""

    def __init__(
        self, leaf: Mapping[str, Any], cuts: list[list[Pair]], num_states: int, allowance: Allowance
    ) -> None:
        if len(leaf["prices"]) != num_states:
            raise ValueError("not one price for each state")
        self._allowance = allowance
        self._prices = [math.floor(_in_units(price)) for price in leaf["prices"]]
        self._fee = _charge(leaf["fee"])

        self._all_fines = 0
        self._fine_of: Counter[Pair] = Counter()
        for cut, bits in leaf["fines"]:
            allowance.spend(_STEPS_PER_FINED_MERGE * (1 + len(cuts[cut])))
            fine = _charge(bits)
            self._all_fines += fine
            for merge in cuts[cut]:
                self._fine_of[merge] += fine

    def bound(self, most_blocks: int) -> float:
        """Return the bound on H(Y) that follows if no block is worth more than it costs."""
        least_cost = sum(self._prices) - self._all_fines - self._fee * most_blocks
        return least_cost / _UNITS_PER_BIT - math.log2(math.e)

    def hold_for(self, blocks: Blocks, weights: list[float], levels: Sequence[float]) -> bool:
        """Tell whether none of these blocks is worth more than it costs.

        The cost is concave, so between two levels it lies above any line that is below it at both.
        It is enough, then, that no block of any mass is worth more than each such line says.
        """
        masses = [0.0, *levels, 1.0]
        if not all(low < high and high >= _LEAST_MASS for low, high in pairwise(masses)):
            return False

        unit_masses = [math.fsum(weights[state] for state in unit) for unit in blocks.units]
        unit_prices, fines = self._by_unit(blocks)
        for low, high in pairwise(masses):
            slope = min(max((_cost(high) - _cost(low)) / (high - low), 0.0), 60.0)
            intercept = min(_cost(low) - slope * low, _cost(high) - slope * high)
            gains = [
                price - _units_below(slope * mass)
                for price, mass in zip(unit_prices, unit_masses, strict=True)
            ]

            limit = math.ceil(intercept * _UNITS_PER_BIT) + self._fee
            if has_rich_block(blocks, gains, fines, limit, self._allowance):
                return False
        return True

    def _by_unit(self, blocks: Blocks) -> tuple[list[int], list[Counter[int]]]:
        """Return each unit's price less the fines within it, and its fines with the other units."""
        prices = [sum(self._prices[state] for state in unit) for unit in blocks.units]
        fines: list[Counter[int]] = [Counter() for _ in blocks.units]
        for merge, fine in self._fine_of.items():
            one, other = (blocks.unit_of[state] for state in merge)
            if one == other:
                prices[one] -= fine
            else:
                fines[one][other] += fine
                fines[other][one] += fine
        return prices, fines


def _cost(mass: float) -> float:
    return mass * math.log2(math.e / mass) if mass > 0 else 0.0


def _in_units(bits: float) -> float:
    if not isinstance(bits, int | float) or abs(bits) > 1e6:
        raise ValueError("not a number of bits")
    return bits * _UNITS_PER_BIT


def _charge(bits: float) -> int:
    """Return a fine or a fee in whole units. One below 0 would prove anything, so it is refused."""
    if bits < 0:
        raise ValueError("a negative charge")
    return math.ceil(_in_units(bits))


def _units_below(bits: float) -> int:
    """Round a unit's share of the cost down, and take off two more.

    One makes up for the limit, which is rounded up so that an empty block meets it. The other is
    more than floating point can be wrong by.
    """
    return math.floor(bits * _UNITS_PER_BIT) - 2
