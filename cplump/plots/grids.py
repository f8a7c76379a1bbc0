"""Square pictures: the adjacency matrix, and the table of block pairs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, LogNorm, to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cplump.base.accepted import PartitionLike
from cplump.base.arrays import Bools, Ints
from cplump.chain import Chain
from cplump.chain.chain import named_transitions
from cplump.parameters import documented
from cplump.partition import Partition, record_of
from cplump.plots.style import (
    BLUE,
    GREY,
    INK,
    LIGHT_BLUE,
    NAVY,
    SKY_BLUE,
    VERMILION,
    axes_or_new,
    block_colours,
    is_large,
    partition_or_identity,
    room_for_names,
    short_names,
)

MOST_RULED_BLOCKS = 100  # up to here, `adjacency` draws a line after each block

_MOST_NAMED_BLOCKS = 16  # up to here, `block_pairs` writes the states into the cells
_NAMES_PER_ROW = 54
_TERSE_NAME = 2  # characters
_MOST_CELLS = 220  # along one side; a larger table is binned, so that no entry falls between pixels


@documented
def adjacency(chain: Chain, partition: PartitionLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw which transitions exist, with the states ordered by block, the largest first.

    The exceptions of a result of `approximate` get a colour of their own.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.adjacency(cplump.read("toy"), [[1, 2]])
    """
    exceptions = _listed_exceptions(chain, partition)
    partition = partition_or_identity(chain, partition)
    return draw_adjacency(chain, partition, exceptions, axes_or_new(ax))


def _listed_exceptions(chain: Chain, partition: PartitionLike | None) -> Bools | None:
    """Return which of the chain's transitions a result lists as exceptions, if it lists any."""
    listed = {tuple(pair) for pair in (record_of(partition) or {}).get("exceptions") or ()}
    if not listed:
        return None
    transitions = named_transitions(chain, np.arange(chain.num_transitions))
    return np.array([transition in listed for transition in transitions])


def draw_adjacency(chain: Chain, partition: Partition, exceptions: Bools | None, ax: Axes) -> Axes:
    """Draw `adjacency`. `exceptions` says for each transition whether it is one."""
    labels = partition.labels
    order = np.lexsort((labels, -np.bincount(labels)[labels]))
    position = np.argsort(order)

    size = chain.num_states
    rows = position[chain.sources]
    columns = position[chain.targets]
    _show_entries(ax, _binned(rows, columns, size), size, colour=BLUE, noun="transitions")
    title_gap = 18  # in points
    if exceptions is not None and exceptions.any():
        title_gap = 34
        _mark_exceptions(ax, _binned(rows[exceptions], columns[exceptions], size) > 0, size)

    _mark_blocks(ax, partition, order)
    _label_states(ax, [chain.states[state] for state in order])
    has_merges = np.bincount(labels).max() > 1
    ax.set_title("Transitions, ordered by block" if has_merges else "Transitions", pad=title_gap)
    return ax


def _mark_exceptions(ax: Axes, has_exception: Bools, size: int) -> None:
    """Colour the cells with an exception. The key stands above, clear of the states' names."""
    _show(ax, np.where(has_exception[..., None], to_rgba(VERMILION), 0.0), size)

    if _bin_width(size) == 1:
        keys = {"kept": BLUE, "exception": VERMILION}
    else:
        keys = {"holds an exception": VERMILION}
    ax.legend(
        handles=[Patch(facecolor=colour, label=label) for label, colour in keys.items()],
        loc="lower center",
        bbox_to_anchor=(0.5, 1.02),
        borderaxespad=0,
        ncols=2,
        frameon=False,
    )


def _mark_blocks(ax: Axes, partition: Partition, order: Ints) -> None:
    """Rule off the blocks, or among many the merged ones, and put their colours in the margins."""
    labels = partition.labels[order]
    borders = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
    merged = [(start, end) for start, end in pairwise(borders) if end - start > 1]
    ruled = list(pairwise(borders)) if partition.num_blocks <= MOST_RULED_BLOCKS else merged
    if not merged or len(ruled) > MOST_RULED_BLOCKS:
        return

    colours = block_colours(partition)
    rule: dict[str, Any] = {
        "color": INK,
        "linewidth": 1.2 if len(order) <= 30 else 0.3,
        "alpha": 0.6 if len(ruled) <= 25 else 0.2,
    }
    for start, end in ruled:
        ax.axhline(end - 0.5, **rule)
        ax.axvline(end - 0.5, **rule)
        band = {"color": colours[labels[start]], "linewidth": 0, "clip_on": False}
        ax.axhspan(start - 0.5, end - 0.5, xmin=1.005, xmax=1.025, **band)
        ax.axvspan(start - 0.5, end - 0.5, ymin=1.005, ymax=1.025, **band)


def most_tick_names(states: Sequence[str]) -> int:
    """Return how many such names `adjacency` writes along an axis. Terse ones take two rows."""
    return 2 * _NAMES_PER_ROW if _are_terse(states) else _NAMES_PER_ROW


def _are_terse(states: Sequence[str]) -> bool:
    return max(map(len, states)) <= _TERSE_NAME


def _label_states(ax: Axes, states: list[str]) -> None:
    """Write the states' names along both axes. With no room for them, say what the numbers are."""
    size = len(states)
    if size > most_tick_names(states):
        position = f"position among the {size:,} states"
        ax.set(xlabel=f"to state ({position})", ylabel=f"from state ({position})")
        return

    # In two rows, every other name belongs to a minor tick, which stands further out.
    num_rows = math.ceil(size / _NAMES_PER_ROW)
    names = short_names(states, longest=room_for_names(ax))
    axis_points = 440 if is_large(ax) else 240
    fontsize = min(11, num_rows * axis_points / size)
    for row in range(num_rows):
        ticks = range(row, size, num_rows)
        style: dict[str, Any] = {"minor": row == 1, "parse_math": False, "fontsize": fontsize}
        ax.set_xticks(ticks, names[row::num_rows], **style)
        ax.set_yticks(ticks, names[row::num_rows], **style)
    for text in ax.get_xticklabels(which="both"):
        # An escape such as \u200a is long, even among terse names.
        if not _are_terse(states) or len(text.get_text()) > _TERSE_NAME:
            text.set_rotation(90)

    ax.tick_params(which="major", length=0, pad=2)
    ax.tick_params(which="minor", length=1.4 * fontsize, pad=2, width=0.3, color=GREY)
    ax.set(xlabel="to state", ylabel="from state")


@documented
def block_pairs(chain: Chain, partition: PartitionLike, ax: Axes | None = None) -> Axes:
    """Draw the state that each pair of blocks names, and where it leads to several.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.block_pairs(cplump.read("toy"), [[1, 2]])
    """
    ax = axes_or_new(ax)
    partition = partition_or_identity(chain, partition)
    size = partition.num_blocks

    # An entry is a block with a state that it enters. A cell is a pair of blocks.
    entries = np.unique(partition.labels[chain.sources] * chain.num_states + chain.targets)
    from_blocks, entered = np.divmod(entries, chain.num_states)
    cell_of_entry = from_blocks * size + partition.labels[entered]
    cells, num_entered = np.unique(cell_of_entry, return_counts=True)
    clashes = cells[num_entered > 1]

    fill = LIGHT_BLUE if size <= _MOST_NAMED_BLOCKS else BLUE
    used = _binned(cells // size, cells % size, size)
    _show_entries(ax, used, size, colour=fill, noun="pairs in use")
    has_clash = _binned(clashes // size, clashes % size, size) > 0
    _show(ax, np.where(has_clash[..., None], to_rgba(VERMILION), 0.0), size)
    if size <= _MOST_NAMED_BLOCKS:
        states_by_cell = {cell: entered[cell_of_entry == cell] for cell in cells.tolist()}
        _name_cells(ax, chain, states_by_cell, size)

    legend = {"one state": fill, "unused": "white"}
    if len(clashes):
        legend["several states"] = VERMILION
    _add_legend(ax, legend)
    title = f"Block pairs: {len(cells):,} of {size**2:,} in use"
    ax.set(xlabel="to block", ylabel="from block", title=title)
    return ax


def _name_cells(ax: Axes, chain: Chain, states_by_cell: dict[int, Ints], size: int) -> None:
    """Write into each cell the state that it names, or how many states it leads to."""
    # A cell is about 300 / size points wide, and a letter about 0.6 of the font's size.
    letters = min(max(map(len, chain.states)), max(4, 80 // size))
    fontsize = min(14, 400 / size / max(letters, 3.6))
    names = short_names(chain.states, longest=2 * letters - 1)

    for cell, states in states_by_cell.items():
        text = names[states[0]] if len(states) == 1 else f"×{len(states)}"
        lines = "\n".join(wrap(text, letters) or [text])
        row, column = divmod(cell, size)
        ax.text(column, row, lines, ha="center", va="center", parse_math=False, fontsize=fontsize)

    ax.set(xticks=range(size), yticks=range(size))
    for draw_rules in (ax.hlines, ax.vlines):
        draw_rules(np.arange(size) - 0.5, -0.5, size - 0.5, color="white")


def _add_legend(ax: Axes, colours: dict[str, str]) -> None:
    handles = [
        Patch(facecolor=colour, edgecolor=GREY, label=label) for label, colour in colours.items()
    ]
    ax.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False
    )


def _bin_width(size: int) -> int:
    """Return how many rows, and columns, of a table of this size share one cell of the picture."""
    return math.ceil(size / _MOST_CELLS)


def _binned(rows: Ints, columns: Ints, size: int) -> Ints:
    """Count the entries of a square table that fall into each cell of the picture."""
    width = _bin_width(size)
    side = math.ceil(size / width)
    cells = rows // width * side + columns // width
    return np.bincount(cells, minlength=side * side).reshape(side, side)


def _show_entries(ax: Axes, counts: Ints, size: int, colour: str, noun: str) -> None:
    """Mark each entry in `colour`. If the table is binned, shade each cell by its count."""
    width = _bin_width(size)
    if width == 1:
        _show(ax, counts, size, cmap=ListedColormap(["white", colour]), vmin=0, vmax=1)
        return

    most = max(2, int(counts.max()))
    shades = LinearSegmentedColormap.from_list("density", [SKY_BLUE, BLUE, NAVY])
    image = _show(ax, np.ma.masked_equal(counts, 0), size, cmap=shades, norm=LogNorm(1, most))

    label = f"{noun} in {width} × {width} cells"
    bar = ax.figure.colorbar(image, ax=ax, shrink=0.7, label=label, format="%g")
    bar.minorticks_off()
    bar.set_ticks(np.unique(np.geomspace(1, most, 5).round()).tolist())


def _show(ax: Axes, cells: np.ndarray, size: int, **style: Any) -> AxesImage:
    """Draw the cells on axes that count the table's own rows and columns."""
    end = len(cells) * _bin_width(size) - 0.5
    image = ax.imshow(cells, extent=(-0.5, end, end, -0.5), interpolation="nearest", **style)
    ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    return image
