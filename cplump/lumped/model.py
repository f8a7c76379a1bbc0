"""The process on the blocks."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.arrays import (
    Floats,
    Ints,
    block_entropy,
    entropy_terms,
    frozen,
    grouped,
    ranges,
    starts_of,
)
from cplump.base.display import Answer, Facts, bits
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_csv, write_json
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import Weighing
from cplump.chain.objects import label_of
from cplump.criterion import Criterion
from cplump.lumped import code, stream
from cplump.lumped.lumping import Lumping
from cplump.lumped.reading import options_of
from cplump.lumped.storage import load_lumping, model_content
from cplump.partition import Partition
from cplump.readers.request import Request, with_options

if TYPE_CHECKING:
    import pandas as pd


class LumpedModel(Answer):
    """Under SFS(2), a second-order chain on the blocks; under single entry, only a lossless code.

    A *context* is the last two blocks under SFS(2), and the last state under single entry.
    """

    def __init__(self, lumping: Lumping) -> None:
        self._lumping, self._chain = lumping, lumping.chain
        self.partition, self.criterion = lumping.partition, lumping.criterion.name

    @classmethod
    def load(cls, path: FilePath) -> "LumpedModel":
        return cls(load_lumping(path))

    def save(self, path: FilePath) -> None:
        write_json(path, model_content(self._lumping))

    @property
    def num_blocks(self) -> int:
        return self.partition.num_blocks

    @property
    def order(self) -> int | None:
        """2, or None where the labels need not be a Markov chain of any order."""
        return self._lumping.criterion.order

    @property
    def num_parameters(self) -> int:
        """Free probabilities, with contexts of one state tied: as many as the chain has."""
        return self._chain.num_transitions - int((self._chain.out_degrees > 0).sum())

    @property
    def entropy(self) -> float | None:
        """H(Y) in bits."""
        weights = self._weighing.weights
        return None if weights is None else block_entropy(self.partition.labels, weights)

    @cached_property
    def _weighing(self) -> Weighing:
        return self._chain._weights_within()

    @property
    def entropy_rate(self) -> float | None:
        """In bits, from the model's own table and the law of its contexts."""
        chain, weights = self._chain, self._weighing.weights
        if self._law is None or weights is None:
            return None
        terms = entropy_terms(chain.probabilities)
        contexts, transitions = self._rows
        # A state that is never entered has no context. It opens a trajectory, and is named there.
        opening = ~np.isin(chain.sources, self._context_states)
        first_steps = weights[chain.sources[opening]] @ terms[opening]
        return float(self._law[contexts] @ terms[transitions] + first_steps)

    def encode(self, data: Any) -> code.Code:
        """One label for each state of a string or a sequence."""
        return code.encode(self._lumping, data)

    def decode(self, coded: Any, first_state: Any = None) -> Any:
        """What was encoded; or the states behind bare labels, given their `first_state`."""
        return code.decode(self._lumping, coded, first_state)

    def encode_file(
        self,
        path: FilePath,
        output: FilePath,
        *,
        kind: str | None = None,
        encoding: str | None = None,
        columns: Mapping[str, Any] | None = None,
        missing: Iterable[Any] | None = None,
        separator: str | None = None,
        date_format: str | None = None,
    ) -> stream.Coded:
        """Encode a text, word or sequence file. The reading options are by default the model's."""
        origin = with_options(options_of(self._chain), columns, missing, separator, date_format)
        return stream.encode_file(
            self._lumping, path, output, Request(kind, origin=origin), encoding
        )

    def decode_file(self, path: FilePath, output: FilePath) -> stream.Coded:
        """Restore the original byte for byte, or write nothing."""
        return stream.decode_file(self._lumping, path, output)

    def simulate(self, steps: int, seed: int | None = None, start: Any = None) -> code.Code:
        """`steps` random labels, or fewer if a state is never left. `decode` gives their states."""
        chain, random = self._chain, np.random.default_rng(seed)
        if start is None and chain.weights is None:
            raise InputError("the model has no weights to draw a first state from. Give `start`.")
        if steps < 0:
            raise InputError(f"the number of steps is {steps}. Give 0 or more.")
        if start is None:
            state = int(random.choice(chain.num_states, p=chain.weights))
        else:
            (state,) = chain._positions([label_of(start)])
        successors = grouped(chain.sources, chain.targets, chain.num_states)
        odds = [
            list(accumulate(row))
            for row in grouped(chain.sources, chain.probabilities, chain.num_states)
        ]
        path = [state]
        for draw in random.random(max(0, steps - 1)).tolist():
            if not successors[state]:
                break
            state = successors[state][bisect(odds[state], draw, hi=len(odds[state]) - 1)]
            path.append(state)
        labels = frozen(self.partition.labels[path[:steps]])
        return code.Code(labels, chain.states[path[0]], self._lumping.digest)

    @cached_property
    def _context_states(self) -> Ints:
        return self._lumping.decoded if self.order else np.arange(self._chain.num_states)

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        """The table's rows, each as a context and one of the chain's transitions."""
        chain, states = self._chain, self._context_states
        starts = starts_of(chain.sources, chain.num_states)
        lengths = chain.out_degrees[states]
        return np.repeat(np.arange(len(states)), lengths), ranges(starts[states], lengths)

    @cached_property
    def _law(self) -> Floats | None:
        """Each state's weight, shared among its contexts as the flow into it is."""
        chain, weights, states = self._chain, self._weighing.weights, self._context_states
        if weights is None or not self.order:
            return weights
        flows = np.maximum(weights[chain.sources] * chain.probabilities, 1e-300)
        by_context = np.bincount(self._lumping.key_of_transition, flows, len(states))
        into = np.bincount(states, by_context, chain.num_states)[states]
        return weights[states] * (by_context / into)

    def _context_columns(self) -> dict[str, Any]:
        states = np.array(self._chain.states, dtype=object)[self._context_states]
        if not self.order:
            return {"state": states, "block": self.partition.labels}
        previous, block = np.divmod(self._lumping.keys, self.num_blocks)
        return {"previous_block": previous, "block": block, "state": states}

    def _table_columns(self) -> dict[str, Any]:
        contexts, transitions = self._rows
        targets = self._chain.targets[transitions]
        columns = {name: values[contexts] for name, values in self._context_columns().items()}
        columns["next_block"] = self.partition.labels[targets]
        columns["next_state"] = np.array(self._chain.states, dtype=object)[targets]
        columns["probability"] = self._chain.probabilities[transitions]
        if self._law is not None:
            columns["context_probability"] = self._law[contexts]
        return columns

    def contexts(self) -> "pd.DataFrame":
        """Each context with the state that it names, and its stationary probability."""
        import pandas as pd

        return pd.DataFrame({**self._context_columns(), "probability": self._law})

    def to_dataframe(self) -> "pd.DataFrame":
        """P(next block | context), one entry a row."""
        import pandas as pd

        return pd.DataFrame(self._table_columns())

    def to_csv(self, path: FilePath) -> None:
        columns = self._table_columns()
        write_csv(
            path, list(columns), zip(*(values.tolist() for values in columns.values()), strict=True)
        )

    @property
    def headline(self) -> str:
        sizes = (
            f"{counted(self.num_blocks, 'block')} for {counted(self._chain.num_states, 'state')}"
        )
        if self.order:
            return f"A second-order chain on {sizes}."
        return f"A single-entry code with {sizes}. Its labels need not be a Markov chain."

    def _facts(self) -> Facts:
        rows = int(self._chain.out_degrees[self._context_states].sum())
        facts = [
            ("Alphabet", f"{self._chain.num_states:,} → {self.num_blocks:,}"),
            (
                "Parameters",
                f"{self.num_parameters:,} free, as in the original; the table has {rows:,} entries",
            ),
        ]
        if self.order:
            facts.append(
                ("Block pairs", f"{len(self._context_states):,} of {self.num_blocks**2:,} occur")
            )
        if self.entropy is not None and self.entropy_rate is not None:
            facts += [("H(Y)", bits(self.entropy)), ("Entropy rate", bits(self.entropy_rate))]
        facts += [("Note", note) for note in self._weighing.notes]
        if warning := self._chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return facts

    def to_dict(self) -> dict[str, Any]:
        return {
            "criterion": self.criterion,
            "order": self.order,
            "num_states": self._chain.num_states,
            "num_blocks": self.num_blocks,
            "num_contexts": len(self._context_states),
            "num_parameters": self.num_parameters,
            "entropy": self.entropy,
            "entropy_rate": self.entropy_rate,
            "dropped_mass": self._chain.origin.dropped_mass,
        }


def lump(chain: Chain, partition: Any, *, criterion: str | None = None) -> LumpedModel:
    """Verify `partition` against `chain`, and build the model on its blocks.

    The criterion is by default the one that the partition was found for, or else SFS(2).
    """
    partition = Partition.of(chain, partition)
    return LumpedModel(Lumping(chain, partition, Criterion.named(criterion or partition.criterion)))
