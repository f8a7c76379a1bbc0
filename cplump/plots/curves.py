"""Curves: a run against time, and entropy against the number of blocks."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter

from cplump.plots.style import BLUE, VERMILION, axes_or_new
from cplump.queries.frontier import Frontier
from cplump.queries.result import Result
from cplump.runs.run import Event


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The best found and the bound against time: in blocks, or for `compress` in bits."""
    return draw_history(result.history, result.seconds, axes_or_new(ax))


def draw_history(history: Sequence[Event], seconds: float, ax: Axes) -> Axes:
    in_bits = history[-1].entropy is not None
    steps = [
        (event.seconds, event.entropy or 0.0, event.entropy_lower_bound or 0.0)
        if in_bits
        else event[:3]
        for event in history
        if not in_bits or event.entropy is not None
    ]
    times, best, bound = zip(*steps, (max(seconds, steps[-1][0]), *steps[-1][1:]), strict=True)
    form = ".4f" if in_bits else ","
    ax.step(times, best, where="post", color=BLUE, label=f"best found: {best[-1]:{form}}")
    ax.step(
        times, bound, "--", where="post", color=VERMILION, label=f"lower bound: {bound[-1]:{form}}"
    )
    ax.fill_between(times, best, bound, step="post", color=BLUE, alpha=0.08, linewidth=0)
    # The first guesses can be a thousand times the answer, and would flatten the rest.
    gap = max(best[-1] - bound[-1], (0.01 if in_bits else 0.1) * best[-1], 0.01 if in_bits else 1)
    ax.set_ylim(
        max(0, max(bound[0], bound[-1] - 8 * gap) - 0.4 * gap),
        min(best[0], best[-1] + 3 * gap) + 0.3 * gap,
    )
    if not in_bits:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(
        xlim=(0, 1.02 * times[-1] + 1e-6),
        xlabel="seconds",
        ylabel="H(Y), bits" if in_bits else "blocks",
    )
    return _finished(ax, "Best found and bound over time")


def frontier(found: Frontier, ax: Axes | None = None) -> Axes:
    """The best H(Y) for each number of blocks, above its lower bound."""
    ax = axes_or_new(ax)
    sizes, entropies, bounds, _, _ = zip(*found.points, strict=True)
    ax.plot(
        sizes,
        entropies,
        "o-" if len(sizes) <= 60 else "-",
        color=BLUE,
        markersize=5,
        label="best found",
    )
    ax.plot(sizes, bounds, "--", color=VERMILION, label="lower bound")
    ax.fill_between(sizes, entropies, bounds, color=BLUE, alpha=0.08, linewidth=0)
    if sizes[-1] > 10 * sizes[0]:
        ax.set_xscale("log")
        ax.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="blocks", ylabel="H(Y), bits")
    return _finished(ax, "Lowest entropy for each number of blocks")


def _finished(ax: Axes, title: str) -> Axes:
    ax.set_title(title)
    ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
