"""The lumped model as users see it, and `lump`, which builds one."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from cplump.base import accepted
from cplump.base.arrays import block_entropy
from cplump.base.columns import as_frame, rows_of
from cplump.base.dialect import either
from cplump.base.display import Answer, Facts, bits
from cplump.base.errors import unreadable_as
from cplump.base.output import FilePath, write_csv, write_json
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.boundary import boundary_note
from cplump.chain.chain import named_transitions
from cplump.chain.weights import Weighing, weights_or_equal, weights_within
from cplump.criterion import Criterion
from cplump.lumped import code, simulation, stream
from cplump.lumped.application import NewDataOptions, applied
from cplump.lumped.lumping import Lumping
from cplump.lumped.score import Score
from cplump.lumped.storage import load_lumping, model_content
from cplump.lumped.tables import TOO_MANY, Tables
from cplump.parameters import documented
from cplump.partition import Partition, listed_blocks, record_of
from cplump.readers import require_pyarrow
from cplump.verifier.exceptions import find_exceptions

if TYPE_CHECKING:
    import pandas as pd

_OTHER_CHAIN_REMEDY = (
    "Solve again for this chain. To see which of its steps are new, lump the result's own chain, "
    "and `apply` that model to this data"
)


class LumpedModel(Answer):
    """The process on the blocks of a verified partition. Make one with `cplump.lump` or `load`.

    Under SFS(k) it is a Markov chain of order k. Under the other criteria, or with exceptions, it
    is only a lossless code. It keeps all that it needs to score, label and encode new data.

    A *context* is the last k blocks in a chain of order k, and otherwise the last state.

    Attributes
    ----------
    partition
        The blocks.
    criterion
        The name of the criterion that they meet.
    """

    def __init__(self, lumping: Lumping, remarks: tuple[str, ...] = ()) -> None:
        self._lumping = lumping
        self._chain = lumping.chain
        self._remarks = remarks
        self.partition = lumping.partition
        self.criterion = lumping.criterion.name

    @classmethod
    @documented
    def load(cls, path: FilePath) -> "LumpedModel":
        """Open a saved model, and verify it again.

        Parameters
        ----------
        path : str or os.PathLike
            A file that `save` or `cplump lump` wrote.
        """
        return cls(load_lumping(path))

    @documented
    def save(self, path: FilePath) -> None:
        """Write the model as one JSON file, which is used without the chain."""
        write_json(path, model_content(self._lumping))

    @property
    def num_blocks(self) -> int:
        """The number of blocks, which is the size of the labels' alphabet."""
        return self.partition.num_blocks

    @property
    def order(self) -> int | None:
        """The order of the Markov chain that the labels form, or None if they need not form one."""
        return self._lumping.order

    @property
    def exceptions(self) -> list[tuple[str, str]]:
        """The transitions, as source and target, after which a code spells out the state."""
        return named_transitions(self._chain, self._lumping.exceptions)

    @property
    def block_groups(self) -> list[str] | None:
        """Each block's group, if the chain has groups."""
        groups = self._chain.groups
        return groups.of_blocks(self.partition.labels, self.num_blocks) if groups else None

    @property
    def num_parameters(self) -> int:
        """The number of free probabilities. It is the chain's: a state's contexts share its row."""
        return self._chain.num_transitions - int((self._chain.out_degrees > 0).sum())

    @property
    def entropy(self) -> float | None:
        """The entropy H(Y) of one label in bits, or None without weights."""
        weights = self._weighing.weights
        return None if weights is None else block_entropy(self.partition.labels, weights)

    @property
    def entropy_rate(self) -> float | None:
        """The entropy of the next label given its context in bits, or None without weights."""
        return self._tables.entropy_rate

    @cached_property
    def _weighing(self) -> Weighing:
        return weights_within(self._chain)

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._lumping, self._weighing.weights)

    @documented
    def score(self, data: accepted.Data, **reading: Unpack[NewDataOptions]) -> Score:
        """Count the steps of some data that the model lacks, and those that it misnames.

        Returns
        -------
        Score
            With `steps`, `unseen_steps`, `unseen_transitions`, `new_state_steps`, `new_states`,
            `misnamed_steps` and `error`.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.score([1, 2, 5, 9]).new_states
        {'9': 1}
        """
        with applied(self._lumping, data, reading) as application:
            return application.score()

    @documented
    def transform(
        self, data: accepted.Data, *, flags: bool = False, **reading: Unpack[NewDataOptions]
    ) -> Any:
        """Give data back with its blocks. A state that the model lacks has no block.

        Returns
        -------
        data frame
            It is of the kind that was given: pandas, Polars or Arrow. Other data gives one of
            pandas. A table with one row an observation comes back with one more column, `block`.
            Any other layout gives the columns `trajectory`, `step`, `state` and `block`.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.transform([1, 5, 9])["block"].tolist()
        [0, 1, <NA>]
        >>> model.transform([1, 5, 9], flags=True)["unseen"].tolist()
        [<NA>, 0, 1]
        """
        with applied(self._lumping, data, reading) as application:
            return application.to_dataframe(flags=flags)

    @documented
    def encode(
        self, data: str | Iterable[accepted.StateName], *, allow_new: bool = False
    ) -> code.Code:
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
    def decode(
        self,
        coded: code.Code | Iterable[int],
        first_state: accepted.StateName = None,
        last_state: accepted.StateName = None,
    ) -> str | list[Any]:
        """Restore the states behind labels.

        Parameters
        ----------
        coded : Code or sequence of int
            What `encode` or `simulate` returned, or bare labels.
        first_state : optional
            The state behind the first of the bare labels. A model with a boundary needs neither
            end: it takes the labels for a whole trajectory.
        last_state : optional
            The state behind the last of them. Only an information-preserving model needs it.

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
        columns: accepted.Columns | None = None,
        where: Iterable[str] | None = None,
        missing: Iterable[accepted.StateName] | None = None,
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
        options = {
            "kind": kind,
            "encoding": encoding,
            "columns": columns,
            "where": where,
            "missing": missing,
            "separator": separator,
            "date_format": date_format,
        }
        return stream.encode_file(self._lumping, path, output, options, allow_new)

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
    def simulate(
        self, steps: int, seed: int | None = None, start: accepted.StateName = None
    ) -> code.Code:
        """Draw a random walk.

        Parameters
        ----------
        steps : int
            The number of labels; fewer if a state is never left.
        start : optional
            The first state. By default it is drawn by the weights, or from the states that follow
            the boundary if the model has one.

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
        return simulation.simulate(self._lumping, steps, seed, start)

    def contexts(self) -> "pd.DataFrame":
        """Return each context, with the state that it names and its stationary probability."""
        return as_frame(self._tables.context_table())

    def encoder(self) -> "pd.DataFrame":
        """Return the table that takes states to labels. It belongs to `decoder`.

        Returns
        -------
        pandas.DataFrame
            One row a state, with the columns `state` and `block`.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), {1: 1, 2: 1, 3: 1, 4: 0, 5: 0})
        >>> model.encoder()["block"].tolist()
        [1, 1, 1, 0, 0, 2]
        """
        return as_frame(self._tables.encoder_table())

    def decoder(self) -> "pd.DataFrame":
        """Return the table that takes labels back to states, for use without cplump.

        It is refused under information preservation, where no table names single steps. A model's
        exceptions have no row in it.

        Returns
        -------
        pandas.DataFrame
            One row a context. The columns are `previous_block`, `block` and `state`, with
            `previous_block_2` and so on in front under SFS(k). Under single entry they are
            `last_state`, `block` and `state`.

        Examples
        --------
        >>> model = cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]])
        >>> model.decoder().head(2).to_numpy().tolist()
        [[0, 0, '2'], [0, 1, '5']]
        """
        return as_frame(self._tables.decoder_table())

    def to_dataframe(self) -> "pd.DataFrame":
        """Return P(next block | context), with one row for each context and next block."""
        return as_frame(self._tables.transition_table())

    @documented
    def to_csv(self, path: FilePath) -> None:
        """Write the table of `to_dataframe` as CSV."""
        columns = self._tables.transition_table()
        write_csv(path, list(columns), rows_of(columns))

    @property
    def headline(self) -> str:
        """What kind of model this is, and its size."""
        states = counted(self._chain.num_states, "state")
        sizes = f"{counted(self.num_blocks, 'block')} for {states}"
        title = self._lumping.criterion.model_title
        if self.order:
            return f"{title} on {sizes}."

        what = f"{title} with {sizes}"
        if number := self._lumping.num_exceptions:
            what = f"A code with {sizes} that spells out {counted(number, 'exception')}"
        return f"{what}. Its labels need not be a Markov chain."

    def _facts(self) -> Facts:
        facts = [
            ("Alphabet", f"{self._chain.num_states:,} → {self.num_blocks:,}"),
            ("Bits a step", self._bits_a_step()),
            ("Decoder", self._decoder_size()),
            ("Blocks", listed_blocks(self.partition, self._chain)),
            *self._table_facts(),
        ]
        if self.entropy is not None and self.entropy_rate is not None:
            facts += [("H(Y)", bits(self.entropy)), ("Entropy rate", bits(self.entropy_rate))]
        if doubt := boundary_note(self._chain, self.partition.labels, self._lumping.criterion):
            facts.append(("Boundary", doubt))
        facts += [("Note", note) for note in (*self._weighing.notes, *self._remarks)]
        if warning := self._chain.origin.loss_warning:
            facts.append(("Warning", warning))
        return facts

    def _bits_a_step(self) -> str:
        change = f"{_fixed_width(self._chain.num_states)} → {_fixed_width(self.num_blocks)}"
        if self._lumping.num_exceptions:
            return f"{change}, at a fixed width and without the exceptions"
        return f"{change}, at a fixed width"

    def _decoder_size(self) -> str:
        rows = self._tables.decoder_rows
        if self._lumping.needs_both_ends:
            return "no table names single steps; a walk is decoded as a whole"
        if rows is None:
            return "a table that is too large to list"

        source = either(command_line="--decoder", python="`decoder()`")
        table = f"a table of {counted(rows, 'row')} ({source})"
        return f"{table}, which misnames the exceptions" if self._lumping.num_exceptions else table

    def _table_facts(self) -> Facts:
        parameters = f"{self.num_parameters:,} free, as in the original"
        contexts = self._tables.contexts
        if contexts is None:
            return [("Parameters", parameters), ("Note", TOO_MANY)]

        entries = int(self._chain.out_degrees[contexts.states].sum(dtype=np.int64))
        facts = [
            ("Parameters", f"{parameters}; the table of probabilities has {entries:,} entries")
        ]
        if self.order:
            occur = f"{len(contexts.states):,} of {self.num_blocks**self.order:,} occur"
            facts.append(("Block pairs" if self.order == 2 else "Contexts", occur))
        return facts

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `lump --json` prints. The whole model is written by `save`."""
        contexts = self._tables.contexts
        return {
            "criterion": self.criterion,
            "order": self.order,
            "num_states": self._chain.num_states,
            "num_blocks": self.num_blocks,
            "block_groups": self.block_groups,
            "num_contexts": None if contexts is None else len(contexts.states),
            "num_exceptions": self._lumping.num_exceptions,
            "bits_before": _fixed_width(self._chain.num_states),
            "bits_after": _fixed_width(self.num_blocks),
            "decoder_rows": self._tables.decoder_rows,
            "num_parameters": self.num_parameters,
            "entropy": self.entropy,
            "entropy_rate": self.entropy_rate,
            "dropped_mass": self._chain.origin.dropped_mass,
        }


def _fixed_width(num_symbols: int) -> int:
    """Return the bits that one symbol takes, if every symbol takes as many."""
    return (num_symbols - 1).bit_length()


def write_encoder(model: LumpedModel, path: FilePath) -> None:
    """Write the table of `model.encoder` as CSV."""
    columns = model._tables.encoder_table()
    write_csv(path, list(columns), rows_of(columns))


def write_decoder(model: LumpedModel, path: FilePath) -> None:
    """Write the table of `model.decoder` as CSV."""
    columns = model._tables.decoder_table()
    write_csv(path, list(columns), rows_of(columns))


def apply_to_files(
    model: LumpedModel,
    paths: Sequence[FilePath],
    output: FilePath | None,
    *,
    flags: bool = False,
    **reading: Unpack[NewDataOptions],
) -> Score:
    """Score files and, in the same pass, write them with their blocks to any `output`."""
    is_parquet = str(output).lower().endswith(".parquet")
    if is_parquet:
        require_pyarrow("writing Parquet")

    with applied(model._lumping, list(map(Path, paths)), reading) as application:
        if output and is_parquet:
            application.write_parquet(output, flags=flags)
        elif output:
            application.write(output, flags=flags)
        return application.score()


@documented
def lump(
    chain: Chain, partition: accepted.PartitionLike, *, criterion: str | None = None
) -> LumpedModel:
    """Verify a partition, and build the model on its blocks.

    Blocks that have numbers keep them, and new states take the next ones. For a result of
    `approximate`, the exceptions are found afresh on `chain`.

    Returns
    -------
    LumpedModel
        It scores, labels, encodes and simulates data.

    Examples
    --------
    >>> cplump.lump(cplump.read("toy"), [[1, 2, 3], [4, 5]]).num_blocks
    3
    """
    result = record_of(partition) or {}
    partition = Partition.of(chain, partition)
    wanted = Criterion.named(criterion or partition.criterion)
    chain = _with_groups_of(result, chain)

    exceptions = np.zeros(chain.num_transitions, dtype=bool)
    if result.get("query") == "approximate":
        exceptions = find_exceptions(chain, partition, wanted, weights_or_equal(chain)).exceptions

    is_of_other_chain = result.get("fingerprint") not in (None, chain.fingerprint)
    remedy = _OTHER_CHAIN_REMEDY if is_of_other_chain else None
    lumping = Lumping(chain, partition, wanted, exceptions, remedy=remedy)
    # Whoever writes a partition of their own knows that it leaves states out.
    remarks = partition.notes if result else partition.notes_on_numbers
    return LumpedModel(lumping, remarks=remarks)


def _with_groups_of(result: dict[str, Any], chain: Chain) -> Chain:
    """Return the chain with the groups that a result was found for, unless it has its own."""
    groups = result.get("groups")
    if chain.has_own_groups or not isinstance(groups, dict):
        return chain
    with unreadable_as("a result", "Make it again."):
        present = {
            group: [state for state in states if state in chain.index]
            for group, states in groups.items()
        }
        return chain.with_groups(present)
