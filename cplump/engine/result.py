"""The answer to `minimize`, `attain` and `compress`."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cplump.base.arrays import Floats, block_entropy, entropy_of
from cplump.base.display import Answer, Facts, bits, entropy_change, unseen_facts
from cplump.base.errors import InputError
from cplump.base.formats import RESULT, stamp
from cplump.base.output import FilePath, write_json
from cplump.base.wording import counted, quoted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, Fact
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found
from cplump.kernels import missing_search_notes
from cplump.partition import Partition, listed_blocks
from cplump.structure.bound import Bound, CostBound
from cplump.verifier.claims import weights_checksum

if TYPE_CHECKING:
    import pandas as pd

RUN_LONGER = "A longer --time-limit may narrow the gap; -o and --start resume a run."

STALLED = (
    "It stopped because nothing had improved for a while. Give a --time-limit, which is used in "
    "full, to go on; -o and --start resume a run."
)
_LITTLE_MERGED = 0.75  # blocks for each state


@dataclass(frozen=True, repr=False)
class Result(Answer):
    """`status` is "optimal" or "infeasible" only with a proof; else "feasible" or "unknown"."""

    query: str
    status: str
    chain: Chain
    criterion: str
    asked_blocks: int | None
    partition: Partition | None
    best_found: Partition  # the fewest blocks seen, even if that answers nothing
    _bound: Bound
    entropy: float | None
    _entropy_bound: CostBound | None
    seconds: float
    seed: int
    interrupted: bool
    history: tuple[Any, ...]
    found_by: str  # the strategy
    stalled: bool  # it ended before its default time limit, because nothing improved
    notes: tuple[str, ...] = ()
    _weights: Floats | None = None
    _tolerance: float | None = None

    @property
    def num_states(self) -> int:
        return self.chain.num_states

    @property
    def num_blocks(self) -> int | None:
        return None if self.partition is None else self.partition.num_blocks

    @property
    def blocks(self) -> list[list[str]] | None:
        return None if self.partition is None else self.partition.blocks

    @property
    def unseen_mass(self) -> float | None:
        """For a chain of counts, roughly the least share of new data's steps that it lacks."""
        return self.chain.unseen_mass

    @property
    def entropy_lower_bound(self) -> float | None:
        return self._entropy_bound.value if self._entropy_bound and self.partition else None

    @property
    def lower_bound(self) -> int:
        """No valid partition has fewer blocks."""
        return self._bound.value

    @property
    def reason(self) -> str:
        """Why `lower_bound` holds, or why the answer is no."""
        if self.status == "infeasible" and (self.asked_blocks or 0) > self.num_states:
            return f"the chain has only {counted(self.num_states, 'state')}"
        return self._bound.reason

    @property
    def gap(self) -> float | None:
        """Between the best found and the bound: in bits for `compress`, otherwise in blocks."""
        if self.query != "compress":
            return self.best_found.num_blocks - self.lower_bound
        if self.entropy is None or self.entropy_lower_bound is None:
            return None
        return self.entropy - self.entropy_lower_bound

    @property
    def headline(self) -> str:
        asked = counted(self.asked_blocks or 0, "block")
        if self.status == "infeasible":
            return f"No: {asked} cannot be attained, because {self.reason}."
        if self.partition is None:
            return f"Unknown: {asked} neither attained nor ruled out in {self.seconds:.1f} s."
        size = (
            f"{counted(self.num_states, 'state')} → {counted(self.partition.num_blocks, 'block')}"
        )
        if self.query == "attain":
            return f"Yes: {size}."
        if self.lower_bound == self.num_states:
            return f"Optimal: {size}. Nothing can merge, because {self.reason}."
        word = "Optimal" if self.status == "optimal" else "Best found"
        if self.query == "compress":
            return f"{word}: H(Y) = {bits(self.entropy or 0.0)}, with {size}."
        if self.status == "optimal":
            return f"{word}: {size}."
        return f"{word}: {size}; at least {self.lower_bound:,} are needed (gap {self.gap:,})."

    def _facts(self) -> Facts:
        facts = []
        if self.status == "unknown":
            facts.append(("Best found", counted(self.best_found.num_blocks, "block")))
        if self.partition is not None and self.partition.num_blocks < self.num_states:
            facts.append(("Blocks", listed_blocks(self.partition, self.chain)))
        if self.status != "infeasible" and self.lower_bound < self.num_states:
            facts.append(("Lower bound", f"{counted(self.lower_bound, 'block')}: {self.reason}"))
        return [*facts, *self._closing_facts()]

    def _closing_facts(self) -> Facts:
        facts = []
        if self.entropy is not None and self._weights is not None:
            change = entropy_change(
                entropy_of(self._weights), self.entropy, self.chain.weights_source
            )
            facts.append(("Entropy", change))
        if self._entropy_bound and self.entropy_lower_bound is not None and self.gap is not None:
            bound = f"{bits(self.entropy_lower_bound)} (gap {self.gap:.2g})"
            facts.append(("H(Y) at least", f"{bound}: {self._entropy_bound.reason}"))
        if self.partition is not None:
            facts.append(("Verified", self._guarantee()))
        facts += self._merged_outcomes()
        facts += unseen_facts(self.unseen_mass)
        if warning := self.chain.origin.loss_warning:
            facts.append(("Warning", warning))
        facts += [("Note", note) for note in self.notes]
        if advice := self._advice():
            facts.append(("Next", advice))
        return [*facts, ("Time", f"{self.seconds:.1f} s{', interrupted' * self.interrupted}")]

    def _merged_outcomes(self) -> Facts:
        chain, partition = self.chain, self.partition
        if chain.groups or partition is None:
            return []
        leaves = np.isin(np.arange(chain.num_states), chain.sources[chain.sources != chain.targets])
        merged = np.flatnonzero(~leaves & (np.bincount(partition.labels)[partition.labels] > 1))
        if not len(merged):
            return []
        state = quoted(chain.states[merged[0]], 30)
        return [
            ("Outcomes", f"{state} is never left, but shares a block; --keep {state} sets it apart")
        ]

    def _guarantee(self) -> str:
        scope = (
            "for the thresholded chain only" if self.chain.origin.loss_warning else "so lossless"
        )
        criterion, within = CRITERIA[self.criterion], " within the groups" * bool(self.chain.groups)
        return f"{criterion.title}{within}, {scope}: {criterion.promise}"

    def _advice(self) -> str | None:
        loops = int((self.chain.sources == self.chain.targets).sum())
        merges_little = self.lower_bound > max(1, _LITTLE_MERGED * self.num_states)
        is_held_by_loops = loops == self.lower_bound > self.chain.out_degrees.max(initial=0)
        if not self.stalled and (
            merges_little or (is_held_by_loops and 2 * loops > self.num_states)
        ):
            ways = ["`cplump approximate` shows what fewer blocks cost, with a few exceptions"]
            names, own = list(CRITERIA), CRITERIA[self.criterion].facts & Fact.CONFLICTS
            later = names[names.index(self.criterion) :]
            if looser := [name for name in later if CRITERIA[name].facts & Fact.CONFLICTS != own]:
                options = " or ".join(f"--criterion {name}" for name in looser)
                ways.append(f"`cplump minimize` with {options} is lossless too, and may merge more")
            ways += ["--jump-chain drops self-transitions"] * (loops > 1)
            return "; ".join([*ways, "--threshold P (lossy) drops rare transitions."])
        if self.status in ("feasible", "unknown") and (
            self.query != "attain" or self.partition is None
        ):
            return STALLED if self.stalled else RUN_LONGER
        return None

    def to_dict(self) -> dict[str, Any]:
        origin, on_entropy = self.chain.origin, self._entropy_bound
        groups, partition = self.chain.groups, self.partition
        has_other_best = self.partition is None or self.query == "attain"
        return {
            **stamp(RESULT, 2 if groups else 1),
            "query": self.query,
            "status": self.status,
            "criterion": self.criterion,
            "asked_blocks": self.asked_blocks,
            "num_states": self.num_states,
            "num_blocks": self.num_blocks,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "reason": self.reason,
            "bound_kind": self._bound.kind,
            "bound_witness": list(self._bound.witness),
            "bound_cliques": None,
            **self._bound.evidence(),
            "entropy": self.entropy,
            "entropy_lower_bound": self.entropy_lower_bound,
            "entropy_reason": on_entropy and on_entropy.reason,
            "entropy_bound_kind": on_entropy and on_entropy.kind,
            "entropy_bound_witness": on_entropy and dict(on_entropy.witness),
            "weights": self.chain.weights_source,
            "weights_checksum": weights_checksum(self.chain, self._weights),
            "tolerance": self._tolerance,
            "jump_chain": origin.jump_chain,
            "threshold": origin.threshold,
            "dropped_mass": origin.dropped_mass,
            "unseen_mass": self.unseen_mass,
            "fingerprint": self.chain.fingerprint,
            "seed": self.seed,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "stalled": self.stalled,
            "found_by": self.found_by,
            "notes": list(self.notes),
            "history": [event._asdict() for event in self.history],
            "groups": groups and groups.members(self.chain.states),
            "block_groups": groups and partition and groups.of_blocks(partition.labels),
            "best_blocks": self.best_found.blocks if has_other_best else None,
            "blocks": self.blocks,
        }

    def save(self, path: FilePath) -> None:
        """Write the result as JSON, atomically."""
        write_json(path, self.to_dict())

    def to_dataframe(self) -> "pd.DataFrame":
        """Each state with its block, and any group."""
        if self.partition is None:
            raise InputError(
                f"this result is {self.status} and holds no partition. See its `reason`."
            )
        table, groups = self.partition.to_dataframe(), self.chain.groups
        return table.assign(group=groups.of_states()) if groups else table


_Result = TypeVar("_Result", bound=Result)


def result_of(
    kind: type[_Result],
    run: Run,
    question: tuple[str, int | None],
    status: str,
    found: Found | None,
    bound: Bound | None = None,
    on_entropy: CostBound | None = None,
    tolerance: float | None = None,
    **more: Any,
) -> _Result:
    """`question` is the query, and the blocks that it asked for. Hold the scoreboard's lock."""
    weights, fewest, is_open = run.weights, run.board.fewest, not run.goal.met
    fields: dict[str, Any] = {
        "partition": found and found.partition,
        "best_found": fewest.partition,
        "entropy": block_entropy(found.partition.labels, weights)
        if found and weights is not None
        else None,
        "found_by": (found or fewest).by,
        "notes": (*run.notes, *missing_search_notes() * is_open),
        "_weights": weights,
    }
    return kind(
        query=question[0],
        status=status,
        chain=run.problem.chain,
        criterion=run.problem.criterion.name,
        asked_blocks=question[1],
        _bound=bound or run.board.bound,
        _entropy_bound=on_entropy,
        _tolerance=tolerance,
        seconds=run.budget.elapsed,
        seed=run.seed,
        interrupted=run.interrupted,
        history=tuple(run.history),
        stalled=run.has_stalled and is_open,
        **fields | more,
    )


def checked_blocks(num_blocks: int) -> int:
    if not isinstance(num_blocks, Integral) or num_blocks < 1:
        raise InputError(f"the number of blocks is {num_blocks!r}. Give a whole number, 1 or more.")
    return int(num_blocks)
