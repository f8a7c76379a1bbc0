"""The answer to `minimize`, `attain` and `compress`."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from cplump.base.arrays import Floats, block_entropy, entropy_of
from cplump.base.dialect import worded
from cplump.base.display import Answer, Facts, bits, bits_at_least, entropy_change, unseen_facts
from cplump.base.errors import InputError
from cplump.base.formats import RESULT, stamp
from cplump.base.output import FilePath, write_json
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.boundary import boundary_note
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.engine.advice import RUN_LONGER, STALLED, merged_outcome, time_taken, ways_to_merge_more
from cplump.engine.run import Run
from cplump.engine.saving import lowest_version
from cplump.engine.scoreboard import Found
from cplump.kernels import missing_search_notes
from cplump.partition import Partition, listed_blocks, numbered_like
from cplump.structure.bound import Bound, CostBound
from cplump.verifier.claims import weights_checksum

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Result(Answer):
    """A verified partition, with what is proven about it.

    Attributes
    ----------
    status : str
        "optimal" or "infeasible" if that is proven. Otherwise "feasible" if there is a partition,
        and "unknown" if there is none.
    partition : Partition or None
        The answer.
    best_found : Partition
        The partition with the fewest blocks that was seen, even if it does not answer the question.
    entropy : float or None
        H(Y) in bits, if the chain has weights.
    history : tuple
        The answer and its bound after each improvement.
    found_by : str
        The strategy that found the partition.
    stalled : bool
        Whether the run ended before its default time limit because nothing improved.
    """

    query: str
    status: str
    chain: Chain
    criterion: str
    asked_blocks: int | None
    partition: Partition | None
    best_found: Partition
    _bound: Bound
    entropy: float | None
    _entropy_bound: CostBound | None
    seconds: float
    seed: int
    interrupted: bool
    history: tuple[Any, ...]
    found_by: str
    stalled: bool
    notes: tuple[str, ...] = ()
    _weights: Floats | None = None
    _tolerance: float | None = None
    _method: str = "auto"
    _witnessed_entropy_bound: CostBound | None = None  # if the best bound has no witness

    @property
    def num_states(self) -> int:
        """The number of states of the chain."""
        return self.chain.num_states

    @property
    def num_blocks(self) -> int | None:
        """The number of blocks of the partition, if there is one."""
        return None if self.partition is None else self.partition.num_blocks

    @property
    def blocks(self) -> list[list[str]] | None:
        """The states of each block of the partition, if there is one."""
        return None if self.partition is None else self.partition.blocks

    @property
    def unseen_mass(self) -> float | None:
        """For a chain of counts, roughly the least share of new data's steps that it lacks."""
        return self.chain.unseen_mass

    @property
    def entropy_lower_bound(self) -> float | None:
        """For `compress`, an H(Y) in bits that no valid partition of the allowed size is below."""
        if self._entropy_bound is None or self.partition is None:
            return None
        return self._entropy_bound.value

    @property
    def entropy_bound_kind(self) -> str | None:
        """For `compress`, the name of the argument that gives `entropy_lower_bound`."""
        return self._entropy_bound.kind if self._entropy_bound else None

    @property
    def bound_kind(self) -> str:
        """The name of the argument that gives `lower_bound`."""
        return self._bound.kind

    @property
    def lower_bound(self) -> int:
        """No valid partition has fewer blocks than this."""
        return self._bound.value

    @property
    def reason(self) -> str:
        """Why `lower_bound` holds, or why the answer is no."""
        if self.status == "infeasible" and (self.asked_blocks or 0) > self.num_states:
            return f"the chain has only {counted(self.num_states, 'state')}"
        return self._bound.reason

    @property
    def gap(self) -> float | None:
        """The best found less its bound: in bits for `compress`, and otherwise in blocks."""
        if self.query != "compress":
            return self.best_found.num_blocks - self.lower_bound
        if self.entropy is None or self.entropy_lower_bound is None:
            return None
        return self.entropy - self.entropy_lower_bound

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        asked = counted(self.asked_blocks or 0, "block")
        if self.status == "infeasible":
            return f"No: {asked} cannot be attained, because {self.reason}."
        if self.partition is None:
            return f"Unknown: {asked} neither attained nor ruled out in {self.seconds:.1f} s."

        states = counted(self.num_states, "state")
        blocks = counted(self.partition.num_blocks, "block")
        size = f"{states} → {blocks}"
        if self.query == "attain":
            return f"Yes: {size}."
        if self.lower_bound == self.num_states:
            return f"Optimal: {size}. Nothing can merge, because {self.reason}."

        verdict = "Optimal" if self.status == "optimal" else "Best found"
        if self.query == "compress":
            return f"{verdict}: H(Y) = {bits(self.entropy or 0.0)}, with {size}."
        if self.status == "optimal":
            return f"{verdict}: {size}."
        return f"{verdict}: {size}; at least {self.lower_bound:,} are needed (gap {self.gap:,})."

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
        """Return the lines that every kind of result ends with."""
        facts = [*self._entropy_facts(), *self._partition_facts(), *unseen_facts(self.unseen_mass)]

        if self.chain.origin.loss_warning:
            facts.append(("Warning", self.chain.origin.loss_warning))
        facts += [("Note", note) for note in self.notes]

        advice = self._advice()
        if advice:
            facts.append(("Next", worded(advice)))

        facts.append(("Time", time_taken(self.seconds, self.interrupted)))
        return facts

    def _entropy_facts(self) -> Facts:
        facts = []
        if self.entropy is not None and self._weights is not None:
            before = entropy_of(self._weights)
            change = entropy_change(before, self.entropy, self.chain.weights_source)
            facts.append(("Entropy", change))

        if self._entropy_bound and self.entropy_lower_bound is not None and self.gap is not None:
            bound = f"{bits_at_least(self.entropy_lower_bound)} (gap {self.gap:.2g})"
            facts.append(("H(Y) at least", f"{bound}: {self._entropy_bound.reason}"))

        witnessed = self._witnessed_entropy_bound
        if witnessed:
            facts.append(
                ("With a witness", f"{bits_at_least(witnessed.value)}: {witnessed.reason}")
            )
        return facts

    def _partition_facts(self) -> Facts:
        if self.partition is None:
            return []

        facts = [("Verified", self._guarantee())]
        untold = self._untold_ends()
        if untold:
            facts.append(("Boundary", untold))

        if not self.chain.has_own_groups:
            outcome = merged_outcome(self.chain, self.partition)
            if outcome:
                facts.append(("Outcomes", outcome))
        return facts

    def _untold_ends(self) -> str | None:
        """Name first or last states of trajectories that the labels do not tell apart, if any."""
        if self.partition is None:
            return None
        return boundary_note(self.chain, self.partition.labels, CRITERIA[self.criterion])

    def _guarantee(self) -> str:
        """Say what the verifier has checked, and what follows from it."""
        criterion = CRITERIA[self.criterion]
        checked = criterion.title
        if self.chain.has_own_groups:
            checked += " within the groups"

        if self.chain.origin.loss_warning:
            return f"{checked}, for the thresholded chain only: {criterion.promise}"
        if not criterion.has(Fact.LOSSLESS):
            return f"{checked}: {criterion.promise}"
        if self._untold_ends():
            return f"{checked}, so lossless {_all_but_the_ends(criterion)}: {criterion.promise}"
        return f"{checked}, so lossless: {criterion.promise}"

    def _advice(self) -> str | None:
        """Say what to try next, if the answer is open or merges little."""
        if not self.stalled:
            ways = ways_to_merge_more(self.chain, CRITERIA[self.criterion], self.lower_bound)
            if ways:
                return ways

        is_attained = self.query == "attain" and self.partition is not None
        if is_attained or self.status in ("optimal", "infeasible"):
            return None
        return STALLED if self.stalled else RUN_LONGER

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints and `save` writes."""
        origin = self.chain.origin
        has_other_best = self.partition is None or self.query == "attain"
        reading = self.chain.reading_record()
        bound_keys = self._bound_keys()
        version = lowest_version(self.chain, reading)
        if "bound_cases" in bound_keys:
            version = 3
        if self.entropy_bound_kind == "prices" or self._witnessed_entropy_bound:
            version = 4

        return {
            **stamp(RESULT, version=version),
            "query": self.query,
            "status": self.status,
            "criterion": self.criterion,
            "asked_blocks": self.asked_blocks,
            "num_states": self.num_states,
            "num_blocks": self.num_blocks,
            **bound_keys,
            **self._entropy_keys(),
            "jump_chain": origin.jump_chain,
            "threshold": origin.threshold,
            "dropped_mass": origin.dropped_mass,
            "unseen_mass": self.unseen_mass,
            "fingerprint": self.chain.fingerprint,
            "reading": reading,
            "method": self._method,
            "seed": self.seed,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "stalled": self.stalled,
            "found_by": self.found_by,
            "notes": list(self.notes),
            "history": [event._asdict() for event in self.history],
            **self._group_keys(),
            "best_blocks": self.best_found.blocks if has_other_best else None,
            "blocks": self.blocks,
        }

    def _bound_keys(self) -> dict[str, Any]:
        return {
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "reason": self.reason,
            "bound_kind": self.bound_kind,
            "bound_witness": list(self._bound.witness),
            "bound_cliques": None,
            **self._bound.evidence(),
        }

    def _entropy_keys(self) -> dict[str, Any]:
        bound = self._entropy_bound
        return {
            "entropy": self.entropy,
            "entropy_lower_bound": self.entropy_lower_bound,
            "entropy_reason": bound.reason if bound else None,
            "entropy_bound_kind": self.entropy_bound_kind,
            "entropy_bound_witness": dict(bound.witness) if bound else None,
            **self._witnessed_keys(),
            "weights": self.chain.weights_source,
            "weights_checksum": weights_checksum(self.chain, self._weights),
            "tolerance": self._tolerance,
        }

    def _witnessed_keys(self) -> dict[str, Any]:
        bound = self._witnessed_entropy_bound
        if bound is None:
            return {}

        witnessed = {
            "entropy_lower_bound": bound.value,
            "entropy_bound_kind": bound.kind,
            "entropy_bound_witness": dict(bound.witness),
        }
        return {"witnessed_entropy_bound": witnessed}

    def _group_keys(self) -> dict[str, Any]:
        groups = self.chain.groups
        if not groups:
            return {"groups": None, "block_groups": None}

        of_blocks = None if self.partition is None else groups.of_blocks(self.partition.labels)
        return {"groups": groups.members(self.chain.states), "block_groups": of_blocks}

    def save(self, path: FilePath) -> None:
        """Write the result as JSON.

        Parameters
        ----------
        path : path
            The file to write. It appears whole or not at all.
        """
        write_json(path, self.to_dict())

    def to_dataframe(self) -> "pd.DataFrame":
        """Return a table with each state and its block, and its group if there are groups."""
        if self.partition is None:
            raise InputError(
                f"this result is {self.status} and holds no partition. See its `reason`."
            )

        table = self.partition.to_dataframe()
        if self.chain.groups and self.chain.has_own_groups:
            return table.assign(group=self.chain.groups.of_states())
        return table


def _all_but_the_ends(criterion: Criterion) -> str:
    if criterion.has(Fact.NAMED_BY_ENDS):
        return "between a trajectory's first and last state"
    return "after a trajectory's first state"


class Query(NamedTuple):
    """The name of a query, and the number of blocks that it asked for, if any."""

    query: str
    asked_blocks: int | None = None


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
    """Return the present state of a run as a result of this `kind`. Hold the scoreboard's lock.

    `found` is the answer, and `bound` is the scoreboard's unless given. `more` has the fields that
    a subclass adds or sets differently.
    """
    query, asked_blocks = question
    fewest = run.board.fewest
    is_open = not run.goal.met

    entropy = None
    if found is not None and run.weights is not None:
        entropy = block_entropy(found.partition.labels, run.weights)

    notes = list(run.notes)
    if is_open and run.method == "auto":
        notes += missing_search_notes()

    fields: dict[str, Any] = {
        "query": query,
        "status": status,
        "chain": run.problem.chain,
        "criterion": run.problem.criterion.name,
        "asked_blocks": asked_blocks,
        "partition": None if found is None else numbered_like(found.partition, run.start),
        "best_found": fewest.partition,
        "_bound": bound or run.board.bound,
        "entropy": entropy,
        "_entropy_bound": on_entropy,
        "seconds": run.budget.elapsed,
        "seed": run.seed,
        "interrupted": run.interrupted,
        "history": tuple(run.history),
        "found_by": (found or fewest).by,
        "stalled": run.has_stalled and is_open,
        "notes": tuple(map(worded, notes)),
        "_weights": run.weights,
        "_tolerance": tolerance,
        "_method": run.method,
    }
    return kind(**(fields | more))


def checked_blocks(num_blocks: int) -> int:
    """Return a number of blocks that the user gave as an int, or refuse it."""
    if not isinstance(num_blocks, Integral) or num_blocks < 1:
        raise InputError(f"the number of blocks is {num_blocks!r}. Give a whole number, 1 or more.")
    return int(num_blocks)
