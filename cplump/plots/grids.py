"""Square pictures: the adjacency matrix and the block-pair table."""

from itertools import pairwise
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, LogNorm, to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from cplump.base.arrays import Ints
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.plots.style import (
    BLUE,
    GREY,
    INK,
    VERMILION,
    axes_or_new,
    block_colours,
    partition_or_identity,
    short_names,
)

_MOST_CELLS = 220  # along one side; larger tables are binned so that no entry falls between pixels
_MOST_NAMES = 54
_MOST_CELL_NAMES = 16
_MOST_RULES = 100


def _binned(rows: Ints, columns: Ints, size: int) -> np.ndarray:
    step = -(-size // _MOST_CELLS)
    side = -(-size // step)
    return np.bincount(rows // step * side + columns // step, minlength=side * side).reshape(
        side, side
    )


def _show(ax: Axes, cells: Any, size: int, **style: Any) -> Any:
    end = len(cells) * -(-size // _MOST_CELLS) - 0.5
    image = ax.imshow(cells, extent=(-0.5, end, end, -0.5), interpolation="nearest", **style)
    ax.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    return image


def _show_density(ax: Axes, counts: np.ndarray, size: int, what: str) -> None:
    shades = LinearSegmentedColormap.from_list("density", ["#56B4E9", BLUE, "#001a2b"])
    norm = LogNorm(1, max(2, counts.max()))
    image = _show(ax, np.ma.masked_equal(counts, 0), size, cmap=shades, norm=norm)
    step = -(-size // _MOST_CELLS)
    bar = ax.figure.colorbar(
        image, ax=ax, shrink=0.7, label=f"{what} in {step} × {step} cells", format="%g"
    )
    bar.minorticks_off()
    bar.set_ticks(np.unique(np.geomspace(1, max(2, counts.max()), 5).round()).tolist())


@documented
def adjacency(chain: Chain, partition: Any = None, ax: Axes | None = None) -> Axes:
    """Draw which transitions exist, with the states ordered by block, the largest first.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.adjacency(cplump.read("toy"), [[1, 2]])
    """
    ax, partition, size = axes_or_new(ax), partition_or_identity(chain, partition), chain.num_states
    labels = partition.labels
    order = np.lexsort((labels, -np.bincount(labels)[labels]))
    position = np.argsort(order)
    counts = _binned(position[chain.sources], position[chain.targets], size)
    if size <= _MOST_CELLS:
        _show(ax, counts, size, cmap=ListedColormap(["white", BLUE]), vmin=0, vmax=1)
    else:
        _show_density(ax, counts, size, "transitions")
    edges = np.flatnonzero(np.diff(labels[order], prepend=-1, append=-1))
    merged = [(start, end) for start, end in pairwise(edges) if end - start > 1]
    if len(merged) <= _MOST_RULES:
        colours, ink = block_colours(partition), 0.6 if len(merged) <= 25 else 0.2
        for start, end in merged:
            for rule in (ax.axhline, ax.axvline):
                rule(end - 0.5, color=INK, linewidth=1.2 if size <= 30 else 0.3, alpha=ink)
            band = {"color": colours[labels[order[start]]], "linewidth": 0, "clip_on": False}
            ax.axhspan(start - 0.5, end - 0.5, 1.005, 1.025, **band)
            ax.axvspan(start - 0.5, end - 0.5, 1.005, 1.025, **band)
    if size <= _MOST_NAMES:
        names = short_names([chain.states[state] for state in order])
        style: dict[str, Any] = {"parse_math": False, "fontsize": min(11, 240 / size)}
        ax.set_xticks(range(size), names, rotation=90 * (max(map(len, names)) > 2), **style)
        ax.set_yticks(range(size), names, **style)
        ax.tick_params(length=0, pad=2)
    ax.set(xlabel="to state", ylabel="from state")
    ax.set_title("Transitions, ordered by block", pad=14)
    return ax


@documented
def block_pairs(chain: Chain, partition: Any, ax: Axes | None = None) -> Axes:
    """Draw the state that each pair of blocks names, and where it leads to several.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.block_pairs(cplump.read("toy"), [[1, 2]])
    """
    ax, partition = axes_or_new(ax), partition_or_identity(chain, partition)
    size, labels = partition.num_blocks, partition.labels
    entries = np.unique(labels[chain.sources] * chain.num_states + chain.targets)
    rows, states = np.divmod(entries, chain.num_states)
    cells, counts = np.unique(rows * size + labels[states], return_counts=True)
    used, clashing = (_binned(*np.divmod(kept, size), size) for kept in (cells, cells[counts > 1]))
    fill = "#bfe0f5" if size <= _MOST_CELL_NAMES else BLUE
    if size <= _MOST_CELLS:
        _show(ax, used, size, cmap=ListedColormap(["white", fill]), vmin=0, vmax=1)
    else:
        _show_density(ax, used, size, "pairs in use")
    _show(ax, (clashing > 0)[..., None] * np.array(to_rgba(VERMILION)), size)
    if size <= _MOST_CELL_NAMES:
        # A cell is about 300 / size points wide, and a letter about 0.6 of the font's size.
        letters = min(max(map(len, chain.states)), max(4, 80 // size))
        names, points = (
            short_names(chain.states, 2 * letters - 1),
            min(14, 400 / size / max(letters, 3.6)),
        )
        for cell in cells.tolist():
            inside = states[rows * size + labels[states] == cell]
            text = names[inside[0]] if len(inside) == 1 else f"×{len(inside)}"
            text = "\n".join(wrap(text, letters) or [text])
            style: dict[str, Any] = {
                "ha": "center",
                "va": "center",
                "parse_math": False,
                "fontsize": points,
            }
            ax.text(cell % size, cell // size, text, **style)
        ax.set(xticks=range(size), yticks=range(size))
        for rule in (ax.hlines, ax.vlines):
            rule(np.arange(size) - 0.5, -0.5, size - 0.5, color="white")
    keys = {
        "one state": fill,
        "unused": "white",
        **({"several states": VERMILION} if clashing.any() else {}),
    }
    handles = [
        Patch(facecolor=colour, edgecolor=GREY, label=label) for label, colour in keys.items()
    ]
    ax.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=3, frameon=False
    )
    ax.set(
        xlabel="to block",
        ylabel="from block",
        title=f"Block pairs: {len(cells):,} of {size**2:,} in use",
    )
    return ax
