"""What a table's numbers mean: probabilities, counts, rates, or only which transitions exist."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Bools, Floats, Ints
from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import counted, first_of, listed, quoted
from cplump.chain.transitions import Transitions, check_distinct

_NOISE = 1e-14  # a probability below this may be left over from floating-point arithmetic
_SINGLE_PRECISION = 1e-6
_GENERATOR_PRECISION = 1e-4
_MOST_ROUNDING = 0.1  # the share of a row's sum that rounding can explain
_MOST_DECIMALS = 6  # numbers with more are taken as not rounded
_ROUNDING_SAMPLE = 100_000
_ROW_TOTALS = (1.0, 100.0)  # of probabilities, and of percentages
_LARGEST_PROBABILITY = 1.5  # an entry above this is no probability, even a mistyped one
_SHOWN_ROWS = 6
# The axis along which rows are summed, and that for columns.
_ROWS = 1
_COLUMNS = 0


class Meaning(NamedTuple):
    """A chain's positive entries, what kind of numbers they are, and what a user should know."""

    values: csr_array
    kind: str
    notes: list[str]


def interpret(found: Transitions) -> Meaning:
    """Check the entries, add up those that are repeated, and decide what they are."""
    size = len(found.names)
    check_size(size)
    if size == 0:
        raise InputError("there is no data. Give at least one transition.")
    check_distinct(found.names)

    is_negative = found.values < 0
    is_move = found.sources != found.targets
    _refuse_entries(
        found, ~np.isfinite(found.values), remedy="Give a finite number, or 0 for no transition."
    )
    _refuse_entries(
        found,
        is_negative & is_move,
        remedy="Only the diagonal of a generator matrix can be negative; correct the entry.",
    )

    if is_negative.any():
        _check_generator(found)
        note = "This is a generator matrix (rows sum to 0), read as its jump chain."
        return Meaning(_as_matrix(found, (found.values > 0) & is_move), "rates", [note])

    values = _as_matrix(found, found.values > 0)
    if found.kind is None or found.kind == "probabilities":
        return _judged_by_values(found, values)
    return Meaning(values, found.kind, [])


def row_normalised(values: csr_array) -> Floats:
    """Return each entry divided by the sum of its row."""
    return values.data / np.repeat(values.sum(axis=_ROWS), np.diff(values.indptr))


def structure_notes(names: tuple[str, ...], values: csr_array) -> list[str]:
    """Return notes on states that are never left, and on transitions that may be noise."""
    notes = []
    degrees = np.diff(values.indptr)

    dead_ends = [names[state] for state in np.flatnonzero(degrees == 0)]
    if dead_ends:
        notes.append(f"Never left: {listed(dead_ends)}. Walks end there; no self-loop is added.")

    is_absorbing = (degrees == 1) & (values.diagonal() > 0)
    absorbing = [names[state] for state in np.flatnonzero(is_absorbing)]
    if absorbing:
        notes.append(f"Never left (absorbing): {listed(absorbing)}.")

    num_tiny = int((row_normalised(values) < _NOISE).sum())
    if num_tiny:
        notes.append(
            f"Warning: {counted(num_tiny, 'transition')} with a probability near machine precision "
            "will count like any other. If that is rounding noise, use --threshold 1e-12."
        )
    return notes


def _as_matrix(found: Transitions, keep: Bools) -> csr_array:
    size = len(found.names)
    ends = (found.sources[keep], found.targets[keep])
    values = csr_array((found.values[keep], ends), shape=(size, size))

    check_size(size, values.nnz)
    with np.errstate(over="ignore"):
        if not np.isfinite(values.data.sum()):
            raise InputError("the entries are too large to add up. Scale them down.")
    return values


def _refuse_entries(found: Transitions, is_bad: Bools, remedy: str) -> None:
    """Raise an error that names the first bad entry, if there is one."""
    if not is_bad.any():
        return

    entry = int(is_bad.argmax())
    source = quoted(found.names[found.sources[entry]])
    target = quoted(found.names[found.targets[entry]])
    raise InputError(f"the entry {source} → {target} is {found.values[entry]:g}. {remedy}")


def _check_generator(found: Transitions) -> None:
    """Raise unless every row sums to 0, as a matrix with a negative diagonal must."""
    size = len(found.names)
    rounding = _rounding_error(found.values)

    def is_unbalanced(lines: Ints) -> Bools:
        """`lines` gives each entry's row, or else each entry's column."""
        sums = np.bincount(lines, weights=found.values, minlength=size)
        scales = np.bincount(lines, weights=np.abs(found.values), minlength=size)
        lengths = np.bincount(lines, minlength=size)
        slack = np.minimum(rounding * lengths, _MOST_ROUNDING * scales)
        return np.abs(sums) > slack + _GENERATOR_PRECISION * scales

    is_bad_row = is_unbalanced(found.sources)
    if not is_bad_row.any():
        return

    if not is_unbalanced(found.targets).any():
        _refuse_needless_transpose(found, total=0)
        raise InputError(
            "the columns sum to 0 and the rows do not. If this is a generator with a column for "
            "each source state, use --transpose."
        )
    row = quoted(found.names[int(is_bad_row.argmax())])
    _refuse_entries(
        found,
        found.values < 0,
        remedy=f"A negative diagonal needs rows that sum to 0, and row {row} does not; correct the "
        "entries.",
    )


def _refuse_needless_transpose(found: Transitions, total: float) -> None:
    """Raise if the columns have the sum that rows need only because the input was transposed."""
    if found.is_transposed:
        raise InputError(
            f"the rows sum to {total:g} and the columns do not, so each row is a source state. "
            "Leave out --transpose."
        )


def _rounding_error(values: Floats) -> float:
    """Return the most by which rounding can have moved an entry, judged by the decimals in use."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = values[:_ROUNDING_SAMPLE] * 10.0**decimals
        if np.allclose(scaled, np.round(scaled), rtol=1e-12, atol=0):
            return 0.5 / 10.0**decimals if decimals else 0.0
    return 0.0


def _misses_total(values: csr_array, axis: int, total: float) -> Bools:
    """Return for each row or column whether it misses `total` by more than rounding explains.

    An empty one misses nothing.
    """
    sums = values.sum(axis=axis)
    lengths = values.count_nonzero(axis=axis)
    slack = np.minimum(_rounding_error(values.data) * lengths, _MOST_ROUNDING * total / 2)
    return (sums > 0) & (np.abs(sums - total) > slack + _SINGLE_PRECISION * total)


def _judged_by_values(found: Transitions, values: csr_array) -> Meaning:
    """Decide the kind of entries that are undeclared, or check those declared as probabilities."""
    are_whole = bool((values.data == np.round(values.data)).all())
    if are_whole and found.kind is None:
        return Meaning(values, _kind_of_whole_numbers(values), [])

    for total in _ROW_TOTALS:
        is_off = _misses_total(values, _ROWS, total)
        if not is_off.any():
            return Meaning(values, "probabilities", [])

        if not are_whole and not _misses_total(values, _COLUMNS, total).any():
            _refuse_needless_transpose(found, total)
            row = int(is_off.argmax())
            raise InputError(
                f"the columns sum to {total:g} and the rows do not (row "
                f"{quoted(found.names[row])} sums to {values.sum(axis=_ROWS)[row]:.6g}). If each "
                "column is a source state, use --transpose."
            )

    return _with_rescaled_rows(found, values)


def _kind_of_whole_numbers(values: csr_array) -> str:
    if not (values.data == 1).all():
        return "counts"
    if np.diff(values.indptr).max() <= 1:
        return "probabilities"
    return "adjacency"


def _with_rescaled_rows(found: Transitions, values: csr_array) -> Meaning:
    """Rows that do not sum to 1 hold rates, or else probabilities with an entry lost."""
    sums = values.sum(axis=_ROWS)
    largest = values.data.max()
    share_near_one = (np.abs(sums[sums > 0] - 1) <= _MOST_ROUNDING).mean()

    are_rates = found.kind is None and (largest > _LARGEST_PROBABILITY or share_near_one < 0.5)
    if are_rates and (largest > 1 or not found.is_matrix):
        return Meaning(values, "rates", [])

    rows = np.flatnonzero(_misses_total(values, _ROWS, total=1.0))
    shown = (f"{quoted(found.names[row])} ({sums[row]:.6g})" for row in rows[:_SHOWN_ROWS])
    warning = (
        f"Warning: rescaled rows that miss 1 by more than rounding: {first_of(shown, len(rows))}. "
        "Check them for a lost entry."
    )
    return Meaning(values, "rates" if are_rates else "probabilities", [warning])
