"""One check for each claim of a saved result. The file is not trusted, not even its types."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from cplump.base.arrays import block_entropy
from cplump.base.display import bits
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, keeping, marked_transitions
from cplump.chain.weights import flows_of, weights_or_equal, weights_within
from cplump.criterion import Criterion
from cplump.partition import Partition
from cplump.verifier import unwitnessed
from cplump.verifier.backtracking import Wanted
from cplump.verifier.block_bounds import confirms_blocks, fewest_conceivable
from cplump.verifier.cases import OversizedWitness
from cplump.verifier.definitions import find_violation
from cplump.verifier.entropy_bounds import proven_bits
from cplump.verifier.error_bounds import proven_error
from cplump.verifier.exceptions import find_exceptions, information_lost
from cplump.verifier.rejoining import Undecided
from cplump.verifier.unwitnessed import BACKTRACKING, ConfirmedBound

Outcome = bool | None  # None if it cannot be told

# Beside BACKTRACKING, the ways in which a bound is confirmed.
WITNESS = "witness"
OWN_BOUND = "own-bound"  # the verifier has worked out a bound that is as high

_QUERIES = ("minimize", "attain", "compress", "approximate")
_ENTROPY_KEYS = ("entropy_lower_bound", "entropy_bound_kind", "entropy_bound_witness")

_ROUNDING = 1e-8  # weights are right to 1e-9 in total, and may have been solved on another machine
_RELATIVE_ROUNDING = 1e-7
_LAST_DIGITS = 1e-12
_MAX_ERROR_SLACK = 1e-9  # relative; an error that exceeds `max_error` by less is within it

# The gaps that count as closed.
_CLOSED_ERROR_GAP = 1e-6
_DEFAULT_TOLERANCE = 1e-4  # in bits

# What a check raises when a value is missing or of the wrong type.
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class ClaimChecks:
    """The checks for one result. The method `_check_KEY` judges the claim saved under KEY.

    Attributes
    ----------
    why_false
        A clause, if there is more to say than that a claim fails.
    counterexample
        A valid partition that beats a saved bound, if the verifier has found one.
    established
        By its key, the best that is confirmed of each bound that has no witness.
    """

    def __init__(
        self,
        chain: Chain,
        partition: Partition,
        criterion: Criterion,
        saved: Mapping[str, Any],
        weights_checksum: list[float],
    ) -> None:
        """`partition` is the result's answer, or its best found if it has none."""
        self._chain = chain
        self._partition = partition
        self._criterion = criterion
        self._saved = saved
        self._weights = weights_or_equal(chain)

        self._query = saved.get("query")
        self._has_answer = saved.get("blocks") is not None
        self._has_exceptions = self._query == "approximate" and self._has_answer
        self._best_found = partition  # until `_check_best_blocks` finds another
        self._outcomes: dict[str, Outcome] = {}

        self.why_false: str | None = None
        self.counterexample: Partition | None = None
        self.established: dict[str, ConfirmedBound] = {}
        self.main_bound = self._main_bound()
        self.needs_weights = self._has_exceptions or self.main_bound != "lower_bound"
        self.has_same_weights = self._has_same_weights(weights_checksum)

    def _main_bound(self) -> str:
        """Return the key of the bound that the question was about."""
        if self._query == "compress" and self._has_answer:
            return "entropy_lower_bound"
        if self._has_exceptions and self._saved.get("max_error") is None:
            return "error_lower_bound"
        return "lower_bound"

    def _has_same_weights(self, own_checksum: list[float]) -> bool:
        """Tell whether the result was found under the weights that the chain has."""
        if weights_within(self._chain).note:  # they are withheld
            return False
        if not self._chain.weights_source and not self._has_exceptions:
            return False

        saved_checksum = self._saved.get("weights_checksum")
        if isinstance(saved_checksum, list):
            return all(map(_is_within_rounding, saved_checksum, own_checksum))

        # Format version 1 may lack the checksum. A value that depends on the weights stands in.
        if self._has_exceptions:
            return bool(self._check_single_block_error())
        return bool(self._check_entropy())

    def run(self) -> dict[str, Outcome]:
        """Return the outcome of each check that applies, by the key of its claim."""
        for key, check in self._checks().items():
            try:
                outcome = check()
            except Undecided:
                outcome = None
            except OversizedWitness as error:
                self.why_false = str(error)
                outcome = False
            except _MALFORMED:
                outcome = False
            self._outcomes[key] = None if outcome is None else bool(outcome)
        return self._outcomes

    def way_of_confirming(self, key: str) -> str:
        """Say how the bound under `key` was confirmed, given that it was."""
        bound = self.established.get(key)
        if bound is None or bound == self._witnessed_entropy_bound():
            return WITNESS
        return BACKTRACKING if bound.kind == BACKTRACKING else OWN_BOUND

    def _checks(self) -> dict[str, Callable[[], Outcome]]:
        """List the checks in order. A later one may use the outcome of an earlier one."""
        checks: dict[str, Callable[[], Outcome]] = {
            "query": self._check_query,
            "blocks": self._check_blocks,
            "best_blocks": self._check_best_blocks,
            "num_states": self._check_num_states,
            "num_blocks": self._check_num_blocks,
            "block_groups": self._check_block_groups,
            "asked_blocks": self._check_asked_blocks,
            "max_error": self._check_max_error,
            "lower_bound": self._check_lower_bound,
        }
        if self.has_same_weights:
            checks["entropy"] = self._check_entropy
            checks["unseen_mass"] = self._check_unseen_mass

        if self._saved.get("witnessed_entropy_bound") is not None:
            checks["witnessed_entropy_bound"] = self._check_witnessed_entropy_bound

        has_entropy_bound = self._saved.get("entropy_lower_bound") is not None
        if has_entropy_bound or self.main_bound == "entropy_lower_bound":
            checks["entropy_lower_bound"] = self._check_entropy_lower_bound

        if self._has_exceptions:
            checks["error"] = self._check_error
            checks["single_block_error"] = self._check_single_block_error
            checks["loss_rate_bound"] = self._check_loss_rate_bound
            checks["error_lower_bound"] = self._check_error_lower_bound

        checks["gap"] = self._check_gap
        checks["status"] = self._check_status
        return checks

    # The question.

    def _check_query(self) -> Outcome:
        return self._query in _QUERIES

    def _check_asked_blocks(self) -> Outcome:
        """`attain` gives just the blocks asked for, and `compress` and `approximate` no more."""
        asked = self._saved["asked_blocks"]
        if asked is None:
            return self._query != "attain" and self.main_bound != "error_lower_bound"
        if not _is_count(asked) or self._query == "minimize":
            return False

        if not self._has_answer:
            return True
        if self._query == "attain":
            return self._partition.num_blocks == asked
        return self._partition.num_blocks <= asked

    def _check_max_error(self) -> Outcome:
        allowed = self._saved.get("max_error")
        if allowed is None:
            return True
        if self._saved["asked_blocks"] is not None:
            return False
        return self._saved["error"] * (1 - _MAX_ERROR_SLACK) <= allowed <= 1

    # The partition.

    def _check_blocks(self) -> Outcome:
        chain = self._chain
        if self._has_exceptions:
            chain = keeping(chain, ~marked_transitions(chain, self._saved["exceptions"]))
        return not find_violation(chain, self._partition, self._criterion)

    def _check_best_blocks(self) -> Outcome:
        blocks = self._saved.get("best_blocks")
        if not blocks:
            return True

        # Any other answer is itself the best found, and a second partition must not close its gap.
        if self._has_answer and self._query != "attain":
            return False

        self._best_found = Partition.of(self._chain, blocks)
        return not find_violation(self._chain, self._best_found, self._criterion)

    def _check_num_states(self) -> Outcome:
        return self._saved["num_states"] == self._chain.num_states

    def _check_num_blocks(self) -> Outcome:
        if not self._saved["blocks"]:
            return self._saved["blocks"] is None and self._saved["num_blocks"] is None
        return self._saved["num_blocks"] == self._partition.num_blocks

    def _check_block_groups(self) -> Outcome:
        names = self._saved.get("block_groups")
        if not names:
            return None

        members = {name: set(states) for name, states in self._saved["groups"].items()}
        named_blocks = zip(names, self._saved["blocks"], strict=True)
        return all(members[name].issuperset(block) for name, block in named_blocks)

    # The values.

    def _check_entropy(self) -> Outcome:
        claimed = self._saved.get("entropy")
        if claimed is None:
            return None
        return _is_within_rounding(claimed, block_entropy(self._partition.labels, self._weights))

    def _check_unseen_mass(self) -> Outcome:
        claimed = self._saved.get("unseen_mass")
        own = self._chain.unseen_mass
        if claimed is None or own is None or self._saved["dropped_mass"]:
            return None
        return _is_close(claimed, own)

    def _check_error(self) -> Outcome:
        """The error is the flow of the listed exceptions, and no other choice has less."""
        is_listed = marked_transitions(self._chain, self._saved["exceptions"])
        listed_flow = flows_of(self._chain, self._weights)[is_listed].sum()

        claimed = self._saved["error"]
        least = self._least_error(self._partition)
        return _is_close(claimed, listed_flow) and _is_close(claimed, least)

    def _check_single_block_error(self) -> Outcome:
        coarsest = Partition(self._chain.states, coarsest_labels(self._chain))
        return _is_close(self._saved.get("single_block_error"), self._least_error(coarsest))

    def _least_error(self, partition: Partition) -> float:
        return find_exceptions(self._chain, partition, self._criterion, self._weights).error

    def _check_loss_rate_bound(self) -> Outcome:
        lost = information_lost(self._chain, self._partition, self._weights)
        return self._saved["loss_rate_bound"] >= lost - _ROUNDING

    # The bounds.

    def _check_lower_bound(self) -> Outcome:
        claimed = self._saved["lower_bound"]
        attained = min(self._partition.num_blocks, self._best_found.num_blocks)
        if not _is_count(claimed) or claimed > attained:
            return False

        if self._query == "approximate" and claimed > fewest_conceivable(self._chain):
            # With exceptions and no cap on the error, only too few blocks for the groups fail.
            return self._has_answer and self._fewer_blocks_cost_more(claimed)

        outcome = confirms_blocks(self._chain, self._criterion, self._saved)
        return self._blocks_without_witness(claimed) if outcome is None else outcome

    def _fewer_blocks_cost_more(self, claimed: int) -> Outcome:
        """With exceptions, the bound says that fewer blocks have more than the allowed error."""
        allowed = self._saved["max_error"]
        if allowed is None:
            allowed = self._saved["error"]
        if self._saved["bound_kind"] == "flows":
            return self._proven_error(claimed - 1) > allowed * (1 + _LAST_DIGITS)

        # A bound on lossless partitions counts where even the lightest exception is too much.
        must_be_lossless = allowed < flows_of(self._chain, self._weights).min(initial=1.0)
        outcome = confirms_blocks(self._chain, self._criterion, self._saved)
        if outcome is None:
            return self._blocks_without_witness(claimed) if must_be_lossless else None
        return outcome and must_be_lossless

    def _blocks_without_witness(self, claimed: int) -> Outcome:
        if self._has_false_claim():
            return None

        found = unwitnessed.on_blocks(self._chain, self._criterion, claimed)
        if found.counterexample is not None:
            return self._refute(
                found.counterexample, counted(found.counterexample.num_blocks, "block")
            )
        return self._establish("lower_bound", found.bound, needed=claimed)

    def _check_witnessed_entropy_bound(self) -> Outcome:
        """A result whose best bound on H(Y) has no witness may hold a lower one that has."""
        if self.main_bound != "entropy_lower_bound":
            return False

        witnessed = {key: self._saved["witnessed_entropy_bound"][key] for key in _ENTROPY_KEYS}
        return self._witness_proves_bits({**self._saved, **witnessed})

    def _check_entropy_lower_bound(self) -> Outcome:
        claimed = self._saved["entropy_lower_bound"]
        if self._query != "compress" or not 0 <= claimed <= self._saved["entropy"] + _ROUNDING:
            return False

        outcome = self._witness_proves_bits(self._saved)
        return self._entropy_without_witness(claimed) if outcome is None else outcome

    def _witness_proves_bits(self, saved: Mapping[str, Any]) -> Outcome:
        kind = saved.get("entropy_bound_kind")
        if kind is None:  # format version 1 may lack it
            return None

        proven = proven_bits(self._chain, self._weights, self._criterion, kind, saved)
        if proven is None:
            return None
        if not saved["entropy_lower_bound"] <= proven + _ROUNDING:
            return False

        # The kind "size" rests on the bound on the blocks.
        return self._outcomes["lower_bound"] if kind == "size" else True

    def _entropy_without_witness(self, claimed: float) -> Outcome:
        if self._has_false_claim():
            return None

        most_blocks = self._saved["asked_blocks"] or self._chain.num_states
        wanted = Wanted(most_blocks, below_bits=claimed - _ROUNDING)
        found = unwitnessed.on_entropy(self._chain, self._criterion, self._weights, wanted)
        if found.counterexample is not None:
            entropy = block_entropy(found.counterexample.labels, self._weights)
            return self._refute(found.counterexample, f"H(Y) = {bits(entropy)}")

        bounds = [bound for bound in (found.bound, self._witnessed_entropy_bound()) if bound]
        best = max(bounds, default=None)
        return self._establish("entropy_lower_bound", best, needed=wanted.below_bits)

    def _witnessed_entropy_bound(self) -> ConfirmedBound | None:
        if not self._outcomes.get("witnessed_entropy_bound"):
            return None
        witnessed = self._saved["witnessed_entropy_bound"]
        return ConfirmedBound(witnessed["entropy_lower_bound"], witnessed["entropy_bound_kind"])

    def _has_false_claim(self) -> bool:
        """Tell whether the verdict is settled, so that a search would only cost time."""
        return False in self._outcomes.values()

    def _refute(self, counterexample: Partition, what_it_has: str) -> Outcome:
        self.counterexample = counterexample
        self.why_false = f"the verifier's backtracking found a valid partition with {what_it_has}"
        return False

    def _establish(self, key: str, bound: ConfirmedBound | None, needed: float) -> Outcome:
        """Keep what is confirmed of a bound. If that is less than is needed, the rest is open."""
        if bound is None:
            return None
        self.established[key] = bound
        return True if bound.value >= needed else None

    def _check_error_lower_bound(self) -> Outcome:
        claimed = self._saved["error_lower_bound"]
        if not 0 <= claimed <= self._saved["error"] * (1 + _RELATIVE_ROUNDING):
            return False

        proven = self._proven_error(self._saved["asked_blocks"] or self._partition.num_blocks)
        if claimed <= proven * (1 + _RELATIVE_ROUNDING) + _LAST_DIGITS:
            return True
        if self._saved["error_bound_kind"] == "flows":
            return False

        if proven > 0:
            self.established["error_lower_bound"] = ConfirmedBound(proven, "flows")
        return None

    def _proven_error(self, num_blocks: int) -> float:
        return proven_error(self._chain, self._weights, self._criterion, num_blocks)

    # The conclusion, which holds only as far as the main bound does.

    def _gap(self) -> float | None:
        """Return the best found less the main bound. `compress` has none without an answer."""
        bound = self._saved[self.main_bound]
        if self.main_bound == "entropy_lower_bound":
            return self._saved["entropy"] - bound
        if self.main_bound == "error_lower_bound":
            return self._saved["error"] - bound
        if self._query == "compress":
            return None
        return self._best_found.num_blocks - bound

    def _check_gap(self) -> Outcome:
        gap = self._gap()
        claimed = self._saved["gap"]
        is_right = claimed is None if gap is None else _is_close(claimed, gap)
        return is_right and self._outcomes[self.main_bound]

    def _check_status(self) -> Outcome:
        status = self._saved["status"]
        if not self._has_answer:
            return self._proves_no() if status == "infeasible" else status == "unknown"
        if status == "optimal" and self._query != "attain":
            return self._proves_optimal()
        return status == "feasible"

    def _proves_no(self) -> Outcome:
        asked = self._saved["asked_blocks"]
        if self._query == "attain" and asked > self._chain.num_states:
            return True
        if asked >= self._saved["lower_bound"]:
            return False

        # The no needs less than the whole bound, if that is more than one above the question.
        established = self.established.get("lower_bound")
        if established and asked < established.value:
            return True
        return self._outcomes["lower_bound"]

    def _proves_optimal(self) -> Outcome:
        if self._query == "compress" and self._saved["lower_bound"] == self._chain.num_states:
            return self._outcomes["lower_bound"]  # there is no other partition

        gap = self._gap() or 0
        bound_holds = self._outcomes[self.main_bound]
        closed_gaps = {
            "lower_bound": 0,
            "error_lower_bound": _CLOSED_ERROR_GAP,
            "entropy_lower_bound": self._saved.get("tolerance"),
        }
        closed_gap = closed_gaps[self.main_bound]
        if closed_gap is None:  # format version 1 may lack the tolerance
            return bound_holds if gap <= _DEFAULT_TOLERANCE else None
        return gap <= closed_gap + _LAST_DIGITS and bound_holds


def _is_close(claimed: Any, value: float) -> bool:
    if not isinstance(claimed, int | float):
        return False
    return math.isclose(claimed, value, rel_tol=_RELATIVE_ROUNDING, abs_tol=1e-11)


def _is_within_rounding(claimed: Any, value: float) -> bool:
    return isinstance(claimed, int | float) and abs(claimed - value) <= _ROUNDING


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 1
