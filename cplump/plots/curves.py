"""Curves: a run against time, and entropy or error against the number of blocks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from cplump.base.parameters import documented
from cplump.engine.result import Result
from cplump.least_error.error_curve import ErrorCurve
from cplump.lowest_entropy.frontier import Frontier
from cplump.plots.style import BLUE, VERMILION, axes_or_new


@documented
def progress(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the best found and the bound against time: in blocks, in bits, or in error.

    Parameters
    ----------
    result : Result
        Of `minimize`, `attain`, `compress` or `approximate`.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.progress(cplump.minimize(cplump.read("toy")))
    """
    history = [event._asdict() for event in result.history]
    return draw_history(history, result.seconds, bool(result.asked_blocks), axes_or_new(ax))


def draw_history(
    history: Sequence[Mapping[str, Any]], seconds: float, blocks_were_asked: bool, ax: Axes
) -> Axes:
    key, bound_key, label, form, least_gap = "num_blocks", "lower_bound", "blocks", ",", 1.0
    if history[-1].get("entropy") is not None:
        key, bound_key, label, form = "entropy", "entropy_lower_bound", "H(Y), bits", ".4f"
        least_gap = 0.01
    elif "error" in history[-1] and blocks_were_asked:
        key, bound_key, label, form, least_gap = "error", "error_lower_bound", "error", ".3%", 1e-9
    steps = [(e["seconds"], e[key], e[bound_key]) for e in history if e[key] is not None]
    times, best, bound = zip(*steps, (max(seconds, steps[-1][0]), *steps[-1][1:]), strict=True)
    ax.step(times, best, where="post", color=BLUE, label=f"best found: {best[-1]:{form}}")
    ax.step(
        times, bound, "--", where="post", color=VERMILION, label=f"lower bound: {bound[-1]:{form}}"
    )
    ax.fill_between(times, best, bound, step="post", color=BLUE, alpha=0.08, linewidth=0)
    # The first guesses can be a thousand times the answer, and would flatten the rest.
    gap = max(best[-1] - bound[-1], (0.01 if key == "entropy" else 0.1) * best[-1], least_gap)
    ax.set_ylim(
        max(0, max(bound[0], bound[-1] - 8 * gap) - 0.4 * gap),
        min(best[0], best[-1] + 3 * gap) + 0.3 * gap,
    )
    if key == "num_blocks":
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif key == "error":
        ax.yaxis.set_major_formatter(_as_percent)
    ax.set(xlim=(0, 1.02 * times[-1] + 1e-6), xlabel="seconds", ylabel=label)
    return _finished(ax, "Best found and bound over time")


@documented
def frontier(found: Frontier | ErrorCurve, ax: Axes | None = None) -> Axes:
    """Draw the best H(Y), or error, for each number of blocks, above its lower bound.

    Parameters
    ----------
    found : Frontier or ErrorCurve
        Of `frontier`, or of `approximate` with no number of blocks.

    Returns
    -------
    matplotlib.axes.Axes
        What was drawn on.

    Examples
    --------
    >>> ax = cplump.plots.frontier(cplump.frontier(cplump.read("toy")))
    """
    ax = axes_or_new(ax)
    sizes, values, bounds, _, _ = zip(*found.points, strict=True)
    ax.plot(
        sizes,
        values,
        "o-" if len(sizes) <= 60 else "-",
        color=BLUE,
        markersize=5,
        label="best found",
    )
    ax.plot(sizes, bounds, "--", color=VERMILION, label="lower bound")
    ax.fill_between(sizes, values, bounds, color=BLUE, alpha=0.08, linewidth=0)
    if sizes[-1] > 10 * sizes[0]:
        ax.set_xscale("log")
        ax.xaxis.set(major_formatter="{x:,.0f}", minor_formatter=NullFormatter())
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if isinstance(found, ErrorCurve):
        # Errors span decades and end at 0, so the scale is linear only at its foot.
        least = max(min(filter(None, values), default=1.0), 1e-6 * values[0])
        ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(least)), linscale=0.5)
        ax.yaxis.set_major_formatter(_as_percent)
        ax.set(xlabel="blocks", ylabel="error", ylim=(0, 1.5 * values[0] or 1))
        return _finished(ax, "Least error for each number of blocks")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="blocks", ylabel="H(Y), bits")
    return _finished(ax, "Lowest entropy for each number of blocks")


def _as_percent(share: float, position: float) -> str:
    return f"{100 * share:g}%"


def _finished(ax: Axes, title: str) -> Axes:
    ax.set_title(title)
    ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
