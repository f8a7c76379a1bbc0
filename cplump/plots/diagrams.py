"""Nodes and arrows, for small chains: the transition graph and the lattice of lumpings."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from cplump.base.errors import InputError
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.listing.lumpings import lumpings
from cplump.partition import Partition
from cplump.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    axes_or_new,
    block_colours,
    partition_or_identity,
    short_names,
)

GRAPH_STATES = 100
LATTICE_PARTITIONS = 300

_NAMED_PER_LEVEL = 7


@documented
def graph(chain: Chain, partition: Any = None, ax: Axes | None = None) -> Axes:
    """Draw up to 100 states on a circle, each block together and in one colour.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.graph(cplump.read("toy"), [[1, 2]])
    """
    size = chain.num_states
    if size > GRAPH_STATES:
        raise InputError(
            f"a graph of {size:,} states is not legible. Use plots.adjacency above {GRAPH_STATES}."
        )
    ax, partition = axes_or_new(ax), partition_or_identity(chain, partition)
    labels, colours = partition.labels, block_colours(partition)
    order = np.lexsort((labels, np.bincount(labels)[labels] == 1))
    slots = np.arange(size) + 0.5 * np.cumsum(np.diff(labels[order], prepend=-1) != 0)
    angles = np.empty(size)
    angles[order] = math.pi / 2 - 2 * math.pi * slots / (slots[-1] + 1)
    places = np.column_stack((np.cos(angles), np.sin(angles)))
    radius = min(0.13, 2.7 / (slots[-1] + 1))
    names = short_names(chain.states)
    inside = radius > 0.07 and max(map(len, names)) <= 3
    nodes = [
        Circle(
            tuple(place), radius, facecolor=colours[label], edgecolor=INK, linewidth=0.7, zorder=3
        )
        for place, label in zip(places, labels, strict=True)
    ]
    for node, name, place, angle in zip(nodes, names, places, angles, strict=True):
        ax.add_patch(node)
        style: dict[str, Any] = {"ha": "center", "fontsize": 12}
        if not inside:
            flipped = place[0] < 0
            place = place * (1 + 2.6 * radius)
            style = {
                "ha": "right" if flipped else "left",
                "fontsize": min(9, 620 / size),
                "rotation": math.degrees(angle) + 180 * flipped,
                "rotation_mode": "anchor",
            }
        ax.text(place[0], place[1], name, va="center", parse_math=False, zorder=4, **style)
    faint = min(1.0, max(0.12, 60 / max(1, chain.num_transitions)))
    for source, target in zip(chain.sources, chain.targets, strict=True):
        if source == target:
            ax.add_patch(
                Circle(
                    tuple(places[source] * (1 + 1.3 * radius)),
                    0.75 * radius,
                    fill=False,
                    edgecolor=GREY,
                )
            )
            continue
        ax.add_patch(
            FancyArrowPatch(
                tuple(places[source]),
                tuple(places[target]),
                patchA=nodes[source],
                patchB=nodes[target],
                arrowstyle="-|>",
                mutation_scale=5 + 9 * faint,
                connectionstyle="arc3,rad=0.12",
                color="#555555",
                linewidth=0.4 + 0.6 * faint,
                alpha=faint,
            )
        )
    reach = 1 + 2.4 * radius + (0 if inside else 0.05 + 0.05 * max(map(len, names)))
    ax.set(
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        aspect="equal",
        title="Transition graph, coloured by block",
    )
    ax.set_axis_off()
    return ax


@documented
def lattice(chain: Chain, highlight: Any = None, ax: Axes | None = None) -> Axes:
    """Draw every SFS(2) partition, joined to those that merge two of its blocks.

    Parameters
    ----------
    highlight : Result, Partition, list of blocks or mapping, optional
        A partition to mark.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.lattice(cplump.read("toy"))
    """
    found = lumpings(chain, limit=LATTICE_PARTITIONS, time_limit=5)
    levels: dict[int, list[Partition]] = defaultdict(list)
    for partition in found:
        levels[partition.num_blocks].append(partition)
    if not found.complete:
        raise InputError(
            f"a lattice of over {LATTICE_PARTITIONS} lumpings is illegible. Use plots.frontier."
        )
    ax = axes_or_new(ax)
    marked = None if highlight is None else Partition.of(chain, highlight)
    named = max(map(len, levels.values())) <= _NAMED_PER_LEVEL
    across: dict[Partition, float] = {}
    for size in sorted(levels, reverse=True):
        above = {
            partition: [across[finer] for finer in _splits(partition, levels.get(size + 1, []))]
            for partition in levels[size]
        }
        for rank, partition in enumerate(
            sorted(above, key=lambda partition: np.mean(above[partition] or [0]))
        ):
            across[partition] = x = (rank + 0.5) / len(above)
            for finer in above[partition]:
                ax.plot(
                    [finer, x],
                    [size + 1, size],
                    color=GREY,
                    linewidth=0.8 if named else 0.3,
                    zorder=1,
                )
            if named:
                box = {
                    "boxstyle": "round,pad=0.35",
                    "facecolor": ORANGE if partition == marked else PALE,
                    "edgecolor": GREY,
                }
                ax.text(
                    x,
                    size,
                    _caption(partition),
                    ha="center",
                    va="center",
                    bbox=box,
                    parse_math=False,
                    fontsize=9,
                )
            else:
                ax.plot(
                    x,
                    size,
                    "D" if partition == marked else "o",
                    color=ORANGE if partition == marked else BLUE,
                    markersize=4,
                )
    ax.set(xlim=(0, 1), ylim=(min(levels) - 0.5, max(levels) + 0.5), xticks=[], yticks=list(levels))
    ax.set(ylabel="blocks", title=f"All SFS(2) lumpings: {len(across):,}")
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def _splits(partition: Partition, finer: list[Partition]) -> list[Partition]:
    return [candidate for candidate in finer if candidate.refines(partition)]


def _caption(partition: Partition) -> str:
    merged = [block for block in partition.blocks if len(block) > 1]
    short = dict(zip(partition.states, short_names(partition.states, 6), strict=True))
    return (
        "\n".join("{" + " ".join(short[name] for name in block) + "}" for block in merged)
        or "nothing merged"
    )
