"""Whether a saved result's claims follow from its partition, its witnesses and the chain."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, block_entropy
from cplump.base.display import percent
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import (
    coarsest_labels,
    flows_of,
    keeping,
    marked_transitions,
    weights_or_equal,
    weights_within,
)
from cplump.criterion import CRITERIA, Criterion
from cplump.partition import Partition
from cplump.verifier.block_bounds import confirms_blocks
from cplump.verifier.definitions import find_violation
from cplump.verifier.entropy_bounds import proven_bits
from cplump.verifier.error_bounds import proven_error
from cplump.verifier.exceptions import find_exceptions, information_lost
from cplump.verifier.rejoining import Undecided

_ROUNDING = 1e-8  # weights are right to 1e-9 in total, and may have been solved on another machine
_CLOSED_ERROR_GAP = 1e-6
_BOUNDS = {
    "lower_bound": ("bound_kind", lambda value: f"a bound of {counted(value, 'block')}"),
    "entropy_lower_bound": ("entropy_bound_kind", "H(Y) ≥ {:.4f} bits".format),
    "error_lower_bound": (
        "error_bound_kind",
        lambda value: f"an error of at least {percent(value)}",
    ),
}

Outcome = bool | None  # None if it cannot be told


class Confirmation(NamedTuple):
    """`holds` is False if any claim is, and otherwise speaks of the bound that was asked for."""

    holds: Outcome
    account: str
    outcomes: Mapping[str, Outcome] = {}  # by the claim's key


def weights_checksum(chain: Chain, weights: Floats | None) -> list[float] | None:
    """Sums that tell other weights and values apart, whatever the states' order and rounding."""
    if weights is None:
        return None
    marks = np.array([zlib.adler32(name.encode("utf-8", "replace")) for name in chain.states])
    marks = np.sin(marks.astype(float))
    links = np.sin(1000 * marks[chain.sources] + 3000 * marks[chain.targets])
    counts = chain.values.sum() * (chain.kind == "counts")
    return [float(weights @ marks), float(flows_of(chain, weights) @ links), float(counts)]


def confirm(
    chain: Chain, partition: Partition, criterion: Criterion, saved: Mapping[str, Any] | None
) -> Confirmation:
    if not saved or "bound_kind" not in saved:
        return Confirmation(None, "there are none: this is a bare partition")
    if saved.get("fingerprint") != chain.fingerprint:
        return Confirmation(None, "not checked: the result belongs to another chain")
    if saved.get("criterion") not in tuple(CRITERIA):
        return Confirmation(False, "NOT confirmed: the result names no known criterion")
    if saved["criterion"] != criterion.name:
        return Confirmation(
            None, f"not checked: they are about {CRITERIA[saved['criterion']].title}"
        )
    if saved.get("query") == "formulate":
        return Confirmation(None, "not checked: they speak of a model with constraints of its own")
    if saved.get("groups") is None:  # a free bound holds within any groups
        chain = replace(chain, groups=None)
    elif not _has_groups(chain, saved["groups"]):
        return Confirmation(
            None,
            "not checked: they hold within the result's groups. Give the same --within and --keep",
        )
    return _Claims(chain, partition, criterion, saved).confirmation()


def _has_groups(chain: Chain, saved: Any) -> bool:
    if not chain.groups or not isinstance(saved, dict):
        return False
    own, theirs = chain.groups.members(chain.states).values(), saved.values()
    return sorted(map(sorted, own)) == sorted(
        sorted(map(str, it)) for it in theirs if isinstance(it, list)
    )


def _is_close(claimed: Any, value: float) -> bool:
    return isinstance(claimed, int | float) and math.isclose(
        claimed, value, rel_tol=1e-7, abs_tol=1e-11
    )


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 1


class _Claims:
    """Each method named `_on_KEY` checks the claim saved under KEY."""

    def __init__(
        self, chain: Chain, partition: Partition, criterion: Criterion, saved: Mapping[str, Any]
    ) -> None:
        self.chain, self.partition, self.criterion, self.saved = chain, partition, criterion, saved
        self.query, self.outcomes = saved.get("query"), dict[str, Outcome]()
        self.is_nearly = self.query == "approximate" and saved.get("blocks") is not None
        self.weights, self.best = weights_or_equal(chain), partition
        self.main = "entropy_lower_bound" if self.query == "compress" else "lower_bound"
        if self.is_nearly and saved.get("max_error") is None:
            self.main = "error_lower_bound"
        if saved.get("blocks") is None:
            self.main = "lower_bound"
        self.has_same_weights = self._has_same_weights()

    def _has_same_weights(self) -> bool:
        chain, saved = self.chain, self.saved
        if weights_within(chain).note or not (chain.weights_source or self.is_nearly):
            return False
        if isinstance(checksum := saved.get("weights_checksum"), list):
            own = weights_checksum(chain, self.weights) or []
            pairs = zip(checksum, own, strict=False)
            return all(isinstance(a, int | float) and abs(a - b) <= _ROUNDING for a, b in pairs)
        # Early results have no checksum, and took the error of dead ends per row, not per step.
        return bool(self._on_single_block_error() if self.is_nearly else self._on_entropy())

    def confirmation(self) -> Confirmation:
        if not self.has_same_weights and (self.is_nearly or self.main != "lower_bound"):
            why = "other weights" + ", or with the error of an earlier release" * self.is_nearly
            return Confirmation(None, f"not checked: they were found under {why}")
        checks: dict[str, Callable[[], Outcome]] = {
            "query": lambda: self.query in ("minimize", "attain", "compress", "approximate"),
            "blocks": self._on_blocks,
            "best_blocks": self._on_best_blocks,
            "num_states": lambda: self.saved["num_states"] == self.chain.num_states,
            "num_blocks": self._on_num_blocks,
            "block_groups": self._on_block_groups,
            "asked_blocks": self._on_asked_blocks,
            "max_error": self._on_max_error,
            "lower_bound": self._on_lower_bound,
        }
        if self.has_same_weights:
            checks |= {"entropy": self._on_entropy, "unseen_mass": self._on_unseen_mass}
        if self.saved.get("entropy_lower_bound") is not None or self.main == "entropy_lower_bound":
            checks["entropy_lower_bound"] = self._on_entropy_lower_bound
        if self.is_nearly:
            checks |= {
                "error": self._on_error,
                "single_block_error": self._on_single_block_error,
                "loss_rate_bound": self._on_loss_rate_bound,
                "error_lower_bound": self._on_error_lower_bound,
            }
        for key, check in (checks | {"gap": self._on_gap, "status": self._on_status}).items():
            try:
                outcome = check()
            except Undecided:
                outcome = None
            except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
                outcome = False
            self.outcomes[key] = None if outcome is None else bool(outcome)
        holds = False if False in self.outcomes.values() else self.outcomes[self.main]
        if holds is None and self.saved.get("status") == "infeasible":
            holds = self.outcomes["status"]
        return Confirmation(holds, "\n".join(self._account()), self.outcomes)

    def _account(self) -> list[str]:
        """It repeats no value that is not confirmed."""
        if false := [key for key, outcome in self.outcomes.items() if outcome is False]:
            return [f"NOT confirmed: the saved {', '.join(false)} cannot be shown to hold"]
        lines = []
        if self.is_nearly:
            number = counted(len(self.saved["exceptions"]), "exception")
            lines.append(f"{self.criterion.title} holds without the {number}")
        for key in filter(self.outcomes.__contains__, _BOUNDS):
            kind, worded = _BOUNDS[key]
            line = f"the saved {key.replace('_', ' ')} is not checked: it rests on a solver"
            if self.outcomes[key]:
                line = f"{worded(self.saved[key])} is confirmed from its witness"
                line += f" ({self.saved[kind]})" * (
                    key != "error_lower_bound" and kind in self.saved
                )
            lines.append(line)
        if self.saved["status"] == "infeasible" and self.outcomes["status"]:
            lines.append(f"so is the answer no, for {counted(self.saved['asked_blocks'], 'block')}")
        return lines

    def _on_blocks(self) -> Outcome:
        chain = self.chain
        if self.is_nearly:
            chain = keeping(chain, ~marked_transitions(chain, self.saved["exceptions"]))
        return not find_violation(chain, self.partition, self.criterion)

    def _on_best_blocks(self) -> Outcome:
        if blocks := self.saved.get("best_blocks"):
            self.best = Partition.of(self.chain, blocks)
        return (
            not blocks
            or self.is_nearly
            or not find_violation(self.chain, self.best, self.criterion)
        )

    def _on_num_blocks(self) -> Outcome:
        return self.saved["num_blocks"] == (self.saved["blocks"] and self.partition.num_blocks)

    def _on_block_groups(self) -> Outcome:
        if not (groups := self.saved.get("block_groups")):
            return None
        named = zip(self.saved["blocks"], groups, strict=True)
        members = {name: set(states) for name, states in self.saved["groups"].items()}
        return all(members[name].issuperset(block) for block, name in named)

    def _on_asked_blocks(self) -> Outcome:
        asked, size = self.saved["asked_blocks"], self.partition.num_blocks
        if asked is None:
            return self.query != "attain" and self.main != "error_lower_bound"
        fits = asked == size if self.query == "attain" else asked >= size
        return _is_count(asked) and self.query != "minimize" and (fits or not self.saved["blocks"])

    def _on_max_error(self) -> Outcome:
        if (allowed := self.saved.get("max_error")) is None:
            return True
        return (
            self.saved["asked_blocks"] is None and self.saved["error"] * (1 - 1e-9) <= allowed <= 1
        )

    def _on_lower_bound(self) -> Outcome:
        chain, saved, claimed = self.chain, self.saved, self.saved["lower_bound"]
        if not _is_count(claimed) or claimed > min(self.partition.num_blocks, self.best.num_blocks):
            return False
        if not self.is_nearly or claimed <= coarsest_labels(chain).max() + 1:
            return confirms_blocks(chain, self.criterion, saved)
        allowed = saved["error"] if saved["max_error"] is None else saved["max_error"]
        if saved["bound_kind"] == "flows":
            return proven_error(chain, self.weights, self.criterion, claimed - 1) > allowed * (
                1 + 1e-12
            )
        # A bound on lossless partitions counts where even the lightest exception is too much.
        holds = confirms_blocks(chain, self.criterion, saved)
        return holds and allowed < flows_of(chain, self.weights).min(initial=1.0)

    def _on_entropy(self) -> Outcome:
        claimed = self.saved.get("entropy")
        if claimed is None:
            return None
        own = block_entropy(self.partition.labels, self.weights)
        return isinstance(claimed, int | float) and abs(claimed - own) <= _ROUNDING

    def _on_unseen_mass(self) -> Outcome:
        claimed, own = self.saved.get("unseen_mass"), self.chain.unseen_mass
        return (
            None
            if claimed is None or own is None or self.saved["dropped_mass"]
            else _is_close(claimed, own)
        )

    def _on_entropy_lower_bound(self) -> Outcome:
        claimed, kind = self.saved["entropy_lower_bound"], self.saved.get("entropy_bound_kind")
        if self.query != "compress" or not 0 <= claimed <= self.saved["entropy"] + _ROUNDING:
            return False

        def proves(kind: str) -> Outcome:
            proven = proven_bits(self.chain, self.weights, self.criterion, kind, self.saved)
            return None if proven is None else claimed <= proven + _ROUNDING

        if kind is None:  # the first release named no kind, so those without a witness are tried
            return any(map(proves, ("rate", "labels"))) or None
        return proves(kind) and (kind != "size" or self.outcomes["lower_bound"])

    def _on_error(self) -> Outcome:
        listed = flows_of(self.chain, self.weights)[
            marked_transitions(self.chain, self.saved["exceptions"])
        ]
        least = find_exceptions(self.chain, self.partition, self.criterion, self.weights).error
        return all(_is_close(self.saved["error"], error) for error in (listed.sum(), least))

    def _on_single_block_error(self) -> Outcome:
        whole = Partition(self.chain.states, coarsest_labels(self.chain))
        error = find_exceptions(self.chain, whole, self.criterion, self.weights).error
        return _is_close(self.saved.get("single_block_error"), error)

    def _on_loss_rate_bound(self) -> Outcome:
        lost = information_lost(self.chain, self.partition, self.weights)
        return self.saved["loss_rate_bound"] >= lost - _ROUNDING

    def _on_error_lower_bound(self) -> Outcome:
        saved, claimed = self.saved, self.saved["error_lower_bound"]
        if not 0 <= claimed <= saved["error"] * (1 + 1e-7):
            return False
        blocks = saved["asked_blocks"] or self.partition.num_blocks
        if (
            claimed
            <= proven_error(self.chain, self.weights, self.criterion, blocks) * (1 + 1e-7) + 1e-12
        ):
            return True
        return False if saved["error_bound_kind"] == "flows" else None

    def _gap(self) -> float | None:
        if self.main != "lower_bound":
            return self.saved[self.main.removesuffix("_lower_bound")] - self.saved[self.main]
        return None if self.query == "compress" else self.best.num_blocks - self.saved[self.main]

    def _on_gap(self) -> Outcome:
        gap, claimed = self._gap(), self.saved["gap"]
        return (claimed is None if gap is None else _is_close(claimed, gap)) and self.outcomes[
            self.main
        ]

    def _on_status(self) -> Outcome:
        status, asked, bound = (
            self.saved["status"],
            self.saved["asked_blocks"],
            self.outcomes[self.main],
        )
        if not self.saved["blocks"]:
            if status != "infeasible":
                return status == "unknown"
            is_too_many = self.query == "attain" and asked > self.chain.num_states
            return is_too_many or (asked < self.saved["lower_bound"] and bound)
        if status != "optimal":
            return status == "feasible"
        if self.query == "compress" and self.saved["lower_bound"] == self.chain.num_states:
            return self.outcomes["lower_bound"]
        closed = {"lower_bound": 0, "error_lower_bound": _CLOSED_ERROR_GAP}.get(self.main)
        if closed is None and (closed := self.saved.get("tolerance")) is None:
            return bound if (self._gap() or 0) <= 1e-4 else None
        return (self._gap() or 0) <= closed + 1e-12 and bound
