"""Nodes and arrows, for small chains: the transition graph, and the lattice of lumpings."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from cplump.base.accepted import PartitionLike
from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.listing.lumpings import lumpings
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.plots.style import (
    BLUE,
    DARK_GREY,
    GREY,
    INK,
    ORANGE,
    PALE,
    axes_or_new,
    block_colours,
    partition_or_identity,
    room_for_names,
    short_names,
)

_MOST_GRAPH_STATES = 100
_MOST_LATTICE_PARTITIONS = 300
_MOST_NAMED_PER_LEVEL = 7
_LISTING_SECONDS = 5
_WIDEST_MARGIN = 1.1  # around the graph's circle, whose radius is 1


@documented
def graph(chain: Chain, partition: PartitionLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw up to 100 states on a circle, each block together and in one colour.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.graph(cplump.read("toy"), [[1, 2]])
    """
    if chain.num_states > _MOST_GRAPH_STATES:
        raise InputError(
            f"a graph of {chain.num_states:,} states is not legible. "
            f"Use plots.adjacency above {_MOST_GRAPH_STATES}."
        )
    ax = axes_or_new(ax)
    partition = partition_or_identity(chain, partition)

    slots = _slots_on_circle(partition.labels)
    num_slots = slots.max() + 1
    angles = math.pi / 2 - 2 * math.pi * slots / num_slots
    radius = min(0.13, 2.7 / num_slots)

    colours = block_colours(partition)
    nodes = []
    for angle, label in zip(angles, partition.labels, strict=True):
        centre = _on_circle(angle)
        node = Circle(
            centre, radius, facecolor=colours[label], edgecolor=INK, linewidth=0.7, zorder=3
        )
        ax.add_patch(node)
        nodes.append(node)

    margin = _draw_names(ax, chain.states, angles, radius)
    _draw_transitions(ax, chain, nodes, angles)

    reach = 1 + 2.4 * radius + margin
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    has_merges = np.bincount(partition.labels).max() > 1
    ax.set_title("Transition graph, coloured by block" if has_merges else "Transition graph")
    ax.set_axis_off()
    return ax


def _slots_on_circle(labels: Ints) -> Floats:
    """Give each state its place: merged blocks first, with half a slot between two blocks."""
    is_alone = np.bincount(labels)[labels] == 1
    order = np.lexsort((labels, is_alone))
    begins_block = np.diff(labels[order], prepend=-1) != 0

    slots = np.empty(len(labels))
    slots[order] = np.arange(len(labels)) + 0.5 * np.cumsum(begins_block)
    return slots


def _on_circle(angle: float, distance: float = 1.0) -> tuple[float, float]:
    return distance * math.cos(angle), distance * math.sin(angle)


def _draw_names(ax: Axes, states: tuple[str, ...], angles: Floats, radius: float) -> float:
    """Write short names inside the nodes, and others around them. Return the margin they need."""
    common: dict[str, Any] = {"va": "center", "parse_math": False, "zorder": 4}
    room = room_for_names(ax)
    names = short_names(states, longest=room)
    longest = max(map(len, names))
    if radius > 0.07 and longest <= 3:
        for name, angle in zip(names, angles, strict=True):
            ax.text(*_on_circle(angle), name, ha="center", fontsize=12, **common)
        return 0.0

    for name, angle in zip(names, angles, strict=True):
        x, y = _on_circle(angle, distance=1 + 2.6 * radius)
        rotation = math.degrees(angle)
        alignment = "left"
        if x < 0:  # it would stand on its head
            rotation += 180
            alignment = "right"
        ax.text(
            x,
            y,
            name,
            ha=alignment,
            fontsize=min(9, 620 / len(names)),
            rotation=rotation,
            rotation_mode="anchor",
            **common,
        )
    return 0.05 + _WIDEST_MARGIN * longest / room


def _draw_transitions(ax: Axes, chain: Chain, nodes: list[Circle], angles: Floats) -> None:
    """Draw an arrow for each transition, the fainter the more there are, and a ring for a loop."""
    strength = min(1.0, max(0.12, 60 / max(1, chain.num_transitions)))
    for source, target in zip(chain.sources, chain.targets, strict=True):
        if source == target:
            radius = nodes[source].radius
            centre = _on_circle(angles[source], distance=1 + 1.3 * radius)
            ax.add_patch(Circle(centre, 0.75 * radius, fill=False, edgecolor=GREY))
            continue

        arrow = FancyArrowPatch(
            _on_circle(angles[source]),
            _on_circle(angles[target]),
            patchA=nodes[source],
            patchB=nodes[target],
            arrowstyle="-|>",
            mutation_scale=5 + 9 * strength,
            connectionstyle="arc3,rad=0.12",
            color=DARK_GREY,
            linewidth=0.4 + 0.6 * strength,
            alpha=strength,
        )
        ax.add_patch(arrow)


@documented
def lattice(chain: Chain, highlight: PartitionLike | None = None, ax: Axes | None = None) -> Axes:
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
    levels = _lumpings_by_size(chain)
    ax = axes_or_new(ax)
    marked = None if highlight is None else Partition.of(chain, highlight)
    has_captions = max(map(len, levels.values())) <= _MOST_NAMED_PER_LEVEL
    draw_node = _draw_caption if has_captions else _draw_dot
    linewidth = 0.8 if has_captions else 0.3

    x_of: dict[Partition, float] = {}
    for size in sorted(levels, reverse=True):
        finer = levels.get(size + 1, [])
        xs_above = {
            partition: [x_of[other] for other in finer if other.refines(partition)]
            for partition in levels[size]
        }
        # Each partition goes under the middle of its refinements, so that few lines cross.
        row = sorted(xs_above, key=lambda partition: np.mean(xs_above[partition] or [0]))
        for rank, partition in enumerate(row):
            x = (rank + 0.5) / len(row)
            x_of[partition] = x
            for x_above in xs_above[partition]:
                ax.plot([x_above, x], [size + 1, size], color=GREY, linewidth=linewidth, zorder=1)
            draw_node(ax, x, partition, is_marked=partition == marked)

    ax.set(xlim=(0, 1), ylim=(min(levels) - 0.5, max(levels) + 0.5), xticks=[], yticks=list(levels))
    ax.set(ylabel="blocks", title=f"All SFS(2) lumpings: {len(x_of):,}")
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax


def _lumpings_by_size(chain: Chain) -> dict[int, list[Partition]]:
    listing = lumpings(chain, limit=_MOST_LATTICE_PARTITIONS, time_limit=_LISTING_SECONDS)
    levels = defaultdict(list)
    for partition in listing:
        levels[partition.num_blocks].append(partition)

    if not listing.complete:
        raise InputError(
            f"a lattice of over {_MOST_LATTICE_PARTITIONS} lumpings is illegible. "
            "Use plots.frontier."
        )
    return levels


def _draw_caption(ax: Axes, x: float, partition: Partition, is_marked: bool) -> None:
    """Draw a partition as a box that lists its merged blocks."""
    short = dict(zip(partition.states, short_names(partition.states, longest=6), strict=True))
    merged = [block for block in partition.blocks if len(block) > 1]
    lines = ["{" + " ".join(short[name] for name in block) + "}" for block in merged]

    ax.text(
        x,
        partition.num_blocks,
        "\n".join(lines) or "nothing merged",
        ha="center",
        va="center",
        bbox={
            "boxstyle": "round,pad=0.35",
            "facecolor": ORANGE if is_marked else PALE,
            "edgecolor": GREY,
        },
        parse_math=False,
        fontsize=9,
    )


def _draw_dot(ax: Axes, x: float, partition: Partition, is_marked: bool) -> None:
    if is_marked:
        ax.plot(x, partition.num_blocks, "D", color=ORANGE, markersize=4)
    else:
        ax.plot(x, partition.num_blocks, "o", color=BLUE, markersize=4)
