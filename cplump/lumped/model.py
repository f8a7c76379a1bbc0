"""The process on the blocks."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.arrays import (
    block_entropy,
    block_masses,
    entropy_terms,
    grouped,
    ranges,
    starts_of,
)
from cplump.base.display import Answer, Facts, bits
from cplump.base.errors import InputError, unreadable_as
from cplump.base.output import FilePath, write_csv, write_json
from cplump.base.parameters import documented
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import (
    Weighing,
    named_transitions,
    positions_of,
    weights_or_equal,
    weights_within,
)
from cplump.chain.objects import label_of
from cplump.criterion import Criterion
from cplump.lumped import code, stream
from cplump.lumped.application import applied
from cplump.lumped.contexts import MAX_ROWS, Contexts, list_contexts
from cplump.lumped.lumping import Lumping
from cplump.lumped.reading import options_of
from cplump.lumped.score import Score
from cplump.lumped.storage import load_lumping, model_content
from cplump.partition import Partition, listed_blocks, record_of
from cplump.readers.request import Request, with_options
from cplump.verifier.exceptions import find_exceptions

if TYPE_CHECKING:
    import pandas as pd

_ORDINALS = {2: "second", 3: "third", 4: "fourth", 5: "fifth", 6: "sixth"}
_TOO_MANY = f"the table has over {MAX_ROWS:,} rows, and is not listed. Use a lower --criterion."


class LumpedModel(Answer):
    """Under SFS(k), a chain of order k on the blocks. Under the other criteria, or with
    exceptions, it is only a lossless code.

    A *context* is the last k blocks in a chain of order k, and otherwise the last state.
    """

    def __init__(self, lumping: Lumping, remarks: tuple[str, ...] = ()) -> None:
        self._remarks = remarks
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
        """k, or None where the labels need not be a Markov chain of any order."""
        return None if self._lumping.num_exceptions else self._lumping.criterion.order or None

    @property
    def exceptions(self) -> list[tuple[str, str]]:
        """The transitions, as source and target, after which a code spells out the state."""
        return named_transitions(self._chain, self._lumping.exceptions)

    @property
    def block_groups(self) -> list[str] | None:
        """Each block's group, if the chain has groups."""
        return self._chain.groups.of_blocks(self.partition.labels) if self._chain.groups else None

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
        return weights_within(self._chain)

    @property
    def entropy_rate(self) -> float | None:
        """In bits, from the model's own table and the law of its contexts."""
        chain, weights = self._chain, self._weighing.weights
        if weights is None or self._listed is None or self._listed.law is None:
            return None if weights is None else chain.entropy_rate
        states, law = self._listed.states, self._listed.law
        of_rows = block_masses(chain.sources, entropy_terms(chain.probabilities), len(weights))
        # A state that no context names can only open a trajectory, and the code names it there.
        opening = np.delete(np.arange(len(weights)), states)
        return float(law @ of_rows[states] + weights[opening] @ of_rows[opening])

    @documented
    def score(self, data: Any, **reading: Any) -> Score:
        """Count the steps of some data that the model lacks, and those that it misnames.

        Returns
        -------
        Score
            With `steps`, `unseen_steps`, `new_state_steps`, `new_states`, `misnamed_steps` and
            `error`.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.score([1, 2, 5, 9]).new_states
        {'9': 1}
        """
        with applied(self._lumping, data, *_request(self._chain, **reading)) as application:
            return application.score()

    @documented
    def transform(self, data: Any, **reading: Any) -> "pd.DataFrame":
        """Give data back with its blocks. A new state has none.

        Returns
        -------
        pandas.DataFrame
            A table with one row an observation, with a last column `block`. For any other layout:
            trajectory, step, state and block.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.transform([1, 5, 9])["block"].tolist()
        [0, 1, <NA>]
        """
        with applied(self._lumping, data, *_request(self._chain, **reading)) as application:
            return application.to_dataframe()

    @documented
    def encode(self, data: Any, *, allow_new: bool = False) -> code.Code:
        """Replace each state by its block's label.

        Parameters
        ----------
        data : str or sequence
            A text, or one trajectory.

        Returns
        -------
        Code
            It reads like a sequence of the labels, and holds what `decode` needs.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> list(model.encode([1, 2, 5]))
        [0, 0, 1]
        """
        return code.encode(self._lumping, data, allow_new)

    @documented
    def decode(self, coded: Any, first_state: Any = None, last_state: Any = None) -> Any:
        """Restore the states behind labels.

        Parameters
        ----------
        coded : Code or sequence of int
            What `encode` or `simulate` returned, or bare labels.
        first_state : optional
            The state behind the first of the bare labels.
        last_state : optional
            Likewise for the last. Only an information-preserving model needs it.

        Returns
        -------
        str or list
            What was encoded; for bare labels, the states' names.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.decode([0, 0, 1], first_state=1)
        ['1', '2', '5']
        """
        return code.decode(self._lumping, coded, first_state, last_state)

    @documented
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
        allow_new: bool = False,
    ) -> stream.Coded:
        """Encode a file of text, words or trajectories. It is read as the model's own input was.

        Parameters
        ----------
        path : path
            The file to encode.

        Returns
        -------
        Coded
            The numbers of bytes and labels, and how much was spelled out.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.encode_file("walk.txt", "walk.coded").num_labels  # doctest: +SKIP
        6
        """
        request, _ = _request(self._chain, kind, None, columns, missing, separator, date_format)
        return stream.encode_file(self._lumping, path, output, request, encoding, allow_new)

    @documented
    def decode_file(self, path: FilePath, output: FilePath) -> stream.Coded:
        """Restore a coded file's original byte for byte, or write nothing.

        Parameters
        ----------
        path : path
            What `encode_file` wrote.

        Returns
        -------
        Coded
            The numbers of bytes and labels.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.decode_file("walk.coded", "walk.txt")  # doctest: +SKIP
        """
        return stream.decode_file(self._lumping, path, output)

    @documented
    def simulate(self, steps: int, seed: int | None = None, start: Any = None) -> code.Code:
        """Draw a random walk.

        Parameters
        ----------
        steps : int
            The number of labels; fewer if a state is never left.
        start : optional
            The first state; by default it is drawn by the weights.

        Returns
        -------
        Code
            Its labels; `decode` gives their states.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> len(model.simulate(10, seed=0))
        10
        """
        chain, random = self._chain, np.random.default_rng(seed)
        if start is None and chain.weights is None:
            raise InputError("the model has no weights to draw a first state from. Give `start`.")
        if steps < 0:
            raise InputError(f"the number of steps is {steps}. Give 0 or more.")
        if start is None:
            state = int(random.choice(chain.num_states, p=chain.weights))
        else:
            (state,) = positions_of(chain, [label_of(start)])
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
        return code.of_path(self._lumping, path[0], np.array(path[:steps], dtype=np.int64))

    @cached_property
    def _listed(self) -> Contexts | None:
        return list_contexts(self._chain, self.partition.labels, self.order, self._weighing.weights)

    @property
    def _contexts(self) -> Contexts:
        if self._listed is None:
            raise InputError(_TOO_MANY)
        return self._listed

    def _context_columns(self) -> dict[str, Any]:
        blocks, states, _ = self._contexts
        names = np.array(self._chain.states, dtype=object)[states]
        if not self.order:
            return {"state": names, "block": self.partition.labels}
        headings = [f"previous_block_{back}" for back in range(self.order - 1, 1, -1)]
        columns = zip(
            [*headings, "previous_block", "block"], blocks.T.astype(np.int64), strict=True
        )
        return {**dict(columns), "state": names}

    def _table_columns(self) -> dict[str, Any]:
        chain, (_, states, law) = self._chain, self._contexts
        lengths = chain.out_degrees[states]
        if (self.order or 0) > 2 and lengths.sum(dtype=np.int64) > MAX_ROWS:
            raise InputError(_TOO_MANY)
        contexts = np.repeat(np.arange(len(states)), lengths)
        transitions = ranges(starts_of(chain.sources, chain.num_states)[states], lengths)
        targets = chain.targets[transitions]
        columns = {name: values[contexts] for name, values in self._context_columns().items()}
        columns["next_block"] = self.partition.labels[targets]
        columns["next_state"] = np.array(chain.states, dtype=object)[targets]
        if groups := self.block_groups:
            for name in ("block", "next_block"):
                columns[name.replace("block", "group")] = np.array(groups, dtype=object)[
                    columns[name]
                ]
        columns["probability"] = chain.probabilities[transitions]
        if self._lumping.num_exceptions:
            columns["exception"] = self._lumping.exceptions[transitions]
        if law is not None:
            columns["context_probability"] = law[contexts]
        return columns

    def contexts(self) -> "pd.DataFrame":
        """Each context with the state that it names, and its stationary probability."""
        import pandas as pd

        return pd.DataFrame({**self._context_columns(), "probability": self._contexts.law})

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
            return f"A {_ORDINALS[self.order]}-order chain on {sizes}."
        kind = "An information-preserving" if self._lumping.needs_both_ends else "A single-entry"
        code = f"{kind} code with {sizes}"
        if number := self._lumping.num_exceptions:
            code = f"A code with {sizes} that spells out {counted(number, 'exception')}"
        return f"{code}. Its labels need not be a Markov chain."

    def _facts(self) -> Facts:
        parameters = f"{self.num_parameters:,} free, as in the original"
        facts = [("Alphabet", f"{self._chain.num_states:,} → {self.num_blocks:,}")]
        facts.append(("Blocks", listed_blocks(self.partition, self._chain)))
        if self._listed is None:
            facts += [("Parameters", parameters), ("Note", _TOO_MANY)]
        else:
            rows = int(self._chain.out_degrees[self._listed.states].sum(dtype=np.int64))
            facts.append(("Parameters", f"{parameters}; the table has {rows:,} entries"))
        if self.order and self._listed:
            occur = f"{len(self._listed.states):,} of {self.num_blocks**self.order:,} occur"
            facts.append(("Block pairs" if self.order == 2 else "Contexts", occur))
        if self.entropy is not None and self.entropy_rate is not None:
            facts += [("H(Y)", bits(self.entropy)), ("Entropy rate", bits(self.entropy_rate))]
        facts += [("Note", note) for note in (*self._weighing.notes, *self._remarks)]
        if warning := self._chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return facts

    def to_dict(self) -> dict[str, Any]:
        return {
            "criterion": self.criterion,
            "order": self.order,
            "num_states": self._chain.num_states,
            "num_blocks": self.num_blocks,
            "block_groups": self.block_groups,
            "num_contexts": len(self._listed.states) if self._listed else None,
            "num_exceptions": self._lumping.num_exceptions,
            "num_parameters": self.num_parameters,
            "entropy": self.entropy,
            "entropy_rate": self.entropy_rate,
            "dropped_mass": self._chain.origin.dropped_mass,
        }


def _request(
    chain: Chain,
    kind: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, Any] | None = None,
    missing: Iterable[Any] | None = None,
    separator: str | None = None,
    date_format: str | None = None,
    select: str | None = None,
) -> tuple[Request, str | None]:
    origin = with_options(options_of(chain), columns, missing, separator, date_format)
    return Request(kind, select, origin), encoding


def apply_to_file(
    model: LumpedModel, path: FilePath, output: FilePath | None, **reading: Any
) -> Score:
    """The score, and the table at `output`, in one pass."""
    with applied(model._lumping, Path(path), *_request(model._chain, **reading)) as application:
        if output:
            application.write(output)
        return application.score()


@documented
def lump(chain: Chain, partition: Any, *, criterion: str | None = None) -> LumpedModel:
    """Verify a partition, and build the model on its blocks.

    For a result of `approximate`, the exceptions are found afresh on `chain`.

    Returns
    -------
    LumpedModel
        It scores, labels, encodes and simulates data.

    Examples
    --------
    >>> cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]]).num_blocks
    3
    """
    saved, partition = record_of(partition) or {}, Partition.of(chain, partition)
    wanted = Criterion.named(criterion or partition.criterion)
    if isinstance(groups := saved.get("groups"), dict) and not chain.groups:
        with unreadable_as("a result", "Make it again."):
            chain = chain.with_groups(
                {key: [it for it in states if it in chain.index] for key, states in groups.items()}
            )
    exceptions = np.zeros(chain.num_transitions, dtype=bool)
    if saved.get("query") == "approximate":
        exceptions = find_exceptions(chain, partition, wanted, weights_or_equal(chain)).exceptions
    return LumpedModel(
        Lumping(chain, partition, wanted, exceptions), partition.notes if saved else ()
    )
