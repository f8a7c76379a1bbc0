"""The tables that a model hands out: its contexts, probabilities, encoder and decoder."""

from functools import cached_property

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses, entropy_terms, ranges, starts_of
from cplump.base.columns import Columns
from cplump.base.errors import InputError
from cplump.lumped.contexts import MAX_ROWS, Contexts, list_contexts
from cplump.lumped.lumping import Lumping

TOO_MANY = f"the table has over {MAX_ROWS:,} rows, and is not listed. Use a lower --criterion."


class Tables:
    """Lays out a lumping as tables, with probabilities under the given state weights."""

    def __init__(self, lumping: Lumping, weights: Floats | None) -> None:
        self._lumping = lumping
        self._chain = lumping.chain
        self._labels = lumping.partition.labels
        self._weights = weights

    @cached_property
    def contexts(self) -> Contexts | None:
        """The model's contexts, or None if there are too many to list."""
        return list_contexts(self._chain, self._labels, self._lumping.order, self._weights)

    @property
    def entropy_rate(self) -> float | None:
        """The entropy of the next label given the context, in bits, or None without weights."""
        chain = self._chain
        weights = self._weights
        if weights is None:
            return None
        if self.contexts is None or self.contexts.probabilities is None:
            return chain.entropy_rate

        states = self.contexts.states
        row_entropies = block_masses(
            chain.sources, entropy_terms(chain.probabilities), len(weights)
        )
        # A state that no context names can only open a trajectory, and the code names it there.
        opening = np.delete(np.arange(len(weights)), states)
        in_contexts = self.contexts.probabilities @ row_entropies[states]
        return float(in_contexts + weights[opening] @ row_entropies[opening])

    def context_table(self) -> Columns:
        """Return one row a context, with the state that it names and its probability."""
        contexts = self._listed_contexts()
        probabilities = contexts.probabilities
        if probabilities is None:
            probabilities = np.full(len(contexts.states), None)
        return {**self._context_columns(contexts), "probability": probabilities}

    def transition_table(self) -> Columns:
        """Return P(next block | context), with one row for each context and next block."""
        chain = self._chain
        contexts = self._listed_contexts()
        degrees = chain.out_degrees[contexts.states]
        if (self._lumping.order or 0) > 2 and degrees.sum(dtype=np.int64) > MAX_ROWS:
            raise InputError(TOO_MANY)

        context_of_row = np.repeat(np.arange(len(contexts.states)), degrees)
        transitions = ranges(starts_of(chain.sources, chain.num_states)[contexts.states], degrees)
        targets = chain.targets[transitions]

        columns = {
            heading: values[context_of_row]
            for heading, values in self._context_columns(contexts).items()
        }
        columns["next_block"] = self._labels[targets]
        columns["next_state"] = self._names(targets)
        if chain.groups:
            group_of_block = np.array(chain.groups.of_blocks(self._labels), dtype=object)
            columns["group"] = group_of_block[columns["block"]]
            columns["next_group"] = group_of_block[columns["next_block"]]
        columns["probability"] = chain.probabilities[transitions]
        if self._lumping.num_exceptions:
            columns["exception"] = self._lumping.exceptions[transitions]
        if contexts.probabilities is not None:
            columns["context_probability"] = contexts.probabilities[context_of_row]
        return columns

    def encoder_table(self) -> Columns:
        """Return each state's block."""
        return {"state": np.array(self._chain.states, dtype=object), "block": self._labels}

    def decoder_table(self) -> Columns:
        """Return the state that each context names, with one row a context.

        Exceptions have no row. The table names another state for them, or none.
        """
        lumping = self._lumping
        if lumping.needs_both_ends:
            raise InputError(
                f"under {lumping.criterion.name} no table names single steps: a walk is decoded "
                "only as a whole, between its ends. Use `decode`, or solve with --criterion "
                "single-entry."
            )
        if not lumping.criterion.order:
            return self._decoder_by_last_state()
        if self._decoded_contexts is None:
            raise InputError(TOO_MANY)
        return self._labels_and_state(self._decoded_contexts)

    @property
    def decoder_rows(self) -> int | None:
        """The length of `decoder_table`, or None if that is refused."""
        if self._lumping.needs_both_ends:
            return None
        if not self._lumping.criterion.order:
            return self._lumping.kept.num_transitions
        return None if self._decoded_contexts is None else len(self._decoded_contexts.states)

    @cached_property
    def _decoded_contexts(self) -> Contexts | None:
        """The runs of labels that name a state, once the exceptions are left out."""
        lumping = self._lumping
        if not lumping.num_exceptions:
            return self.contexts
        return list_contexts(lumping.kept, self._labels, lumping.criterion.order, weights=None)

    def _decoder_by_last_state(self) -> Columns:
        kept = self._lumping.kept
        blocks = self._labels[kept.targets]
        order = np.lexsort((blocks, kept.sources))
        return {
            "last_state": self._names(kept.sources[order]),
            "block": blocks[order],
            "state": self._names(kept.targets[order]),
        }

    def _listed_contexts(self) -> Contexts:
        if self.contexts is None:
            raise InputError(TOO_MANY)
        return self.contexts

    def _context_columns(self, contexts: Contexts) -> Columns:
        if not self._lumping.order:
            return {"state": self._names(contexts.states), "block": self._labels}
        return self._labels_and_state(contexts)

    def _labels_and_state(self, contexts: Contexts) -> Columns:
        """Return a column for each label of the contexts, oldest first, and one for the state."""
        order = contexts.blocks.shape[1]
        older = [f"previous_block_{steps_back}" for steps_back in range(order - 1, 1, -1)]
        headings = [*older, "previous_block", "block"]
        columns = dict(zip(headings, contexts.blocks.T.astype(np.int64), strict=True))
        return {**columns, "state": self._names(contexts.states)}

    def _names(self, states: Ints) -> np.ndarray:
        return np.array(self._chain.states, dtype=object)[states]
