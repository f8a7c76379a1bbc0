"""Curves: a run against time, and entropy or error against the number of blocks."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from cplump.base.display import rounded_down
from cplump.engine.result import Result
from cplump.least_error.error_curve import ErrorCurve
from cplump.lowest_entropy.frontier import Frontier
from cplump.parameters import documented
from cplump.plots.style import BLUE, VERMILION, axes_or_new

_MOST_MARKED_POINTS = 60
_DIGITS_ALONG_AXIS = 64  # that fit side by side, with a space after each number


class Quantity(NamedTuple):
    """What a run minimises, and how it is drawn."""

    key: str  # of the best found, in an event of the run's history
    bound_key: str
    axis_label: str
    number_format: str
    places: int  # the decimal places of a value that the format shows
    # The vertical axis is scaled as if the final gap were at least this large.
    least_gap: float
    least_relative_gap: float


_BLOCKS = Quantity(
    key="num_blocks",
    bound_key="lower_bound",
    axis_label="blocks",
    number_format=",.0f",
    places=0,
    least_gap=1.0,
    least_relative_gap=0.1,
)
_ENTROPY = Quantity(
    key="entropy",
    bound_key="entropy_lower_bound",
    axis_label="H(Y), bits",
    number_format=".4f",
    places=4,
    least_gap=0.01,
    least_relative_gap=0.01,
)
_ERROR = Quantity(
    key="error",
    bound_key="error_lower_bound",
    axis_label="error",
    number_format=".3%",
    places=5,
    least_gap=1e-9,
    least_relative_gap=0.1,
)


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


def minimised_in(history: Sequence[Mapping[str, Any]], blocks_were_asked: bool) -> Quantity:
    """Tell from a run's events what it minimised."""
    if history[-1].get("entropy") is not None:
        return _ENTROPY
    if "error" in history[-1] and blocks_were_asked:
        return _ERROR
    return _BLOCKS


def draw_history(
    history: Sequence[Mapping[str, Any]], seconds: float, blocks_were_asked: bool, ax: Axes
) -> Axes:
    """Draw the events of a run that took `seconds`, as a saved result lists them."""
    quantity = minimised_in(history, blocks_were_asked)
    events = [event for event in history if event[quantity.key] is not None]
    events.append({**events[-1], "seconds": max(seconds, events[-1]["seconds"])})
    times = [event["seconds"] for event in events]
    best = [event[quantity.key] for event in events]
    bounds = [event[quantity.bound_key] for event in events]

    best_label = f"best found: {best[-1]:{quantity.number_format}}"
    last_bound = rounded_down(bounds[-1], places=quantity.places)
    bound_label = f"lower bound: {last_bound:{quantity.number_format}}"
    ax.step(times, best, where="post", color=BLUE, label=best_label)
    ax.step(times, bounds, "--", where="post", color=VERMILION, label=bound_label)
    ax.fill_between(times, best, bounds, step="post", color=BLUE, alpha=0.08, linewidth=0)

    # The first guesses can be a thousand times the answer, and would flatten the rest.
    gap = max(best[-1] - bounds[-1], quantity.least_relative_gap * best[-1], quantity.least_gap)
    bottom = max(bounds[0], bounds[-1] - 8 * gap) - 0.4 * gap
    top = min(best[0], best[-1] + 3 * gap) + 0.3 * gap
    ax.set(xlim=(0, 1.02 * times[-1] + 1e-6), ylim=(max(0, bottom), top))

    if quantity is _BLOCKS:
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif quantity is _ERROR:
        ax.yaxis.set_major_formatter(_as_percent)
    ax.set(xlabel="seconds", ylabel=quantity.axis_label)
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
    sizes, values, bounds, *_ = zip(*found.points, strict=True)

    line_style = "o-" if len(sizes) <= _MOST_MARKED_POINTS else "-"
    ax.plot(sizes, values, line_style, color=BLUE, markersize=5, label="best found")
    ax.plot(sizes, bounds, "--", color=VERMILION, label="lower bound")
    ax.fill_between(sizes, values, bounds, color=BLUE, alpha=0.08, linewidth=0)
    _scale_blocks_axis(ax, sizes)

    if isinstance(found, ErrorCurve):
        _scale_error_axis(ax, values)
        return _finished(ax, "Least error for each number of blocks")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set_ylabel(_ENTROPY.axis_label)
    return _finished(ax, "Lowest entropy for each number of blocks")


def _scale_blocks_axis(ax: Axes, sizes: Sequence[int]) -> None:
    """Label every whole number of blocks if they all fit, and otherwise round ones.

    Where they do not fit and span more than a decade, the scale is logarithmic.
    """
    ax.set_xlabel(_BLOCKS.axis_label)
    every_size = range(sizes[0], sizes[-1] + 1)
    if len(every_size) * len(f"{sizes[-1]:,} ") <= _DIGITS_ALONG_AXIS:
        ax.set_xticks(every_size)
    elif sizes[-1] <= 10 * sizes[0]:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=(1, 2, 5, 10)))
    else:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
        ax.set_xticks(_round_sizes(sizes[0], sizes[-1]))
    ax.xaxis.set_major_formatter("{x:,.0f}")


def _round_sizes(least: int, most: int) -> list[int]:
    """Choose whole numbers for a logarithmic axis: the roundest first, then any that still fit."""
    digit_width = math.log(most / least) / _DIGITS_ALONG_AXIS

    def fit_together(one: int, other: int) -> bool:
        mean_digits = len(f"{one:,} {other:,} ") / 2
        return abs(math.log(one / other)) >= mean_digits * digit_width

    powers = [10**exponent for exponent in range(len(str(most)))]
    candidates = [digit * power for digit in (1, 2, 5, 3, 4, 6, 8, 7, 9) for power in powers]

    chosen: list[int] = []
    for size in candidates:
        if least <= size <= most and all(fit_together(size, other) for other in chosen):
            chosen.append(size)
    return sorted(chosen)


def _scale_error_axis(ax: Axes, errors: Sequence[float]) -> None:
    """Errors span decades and end at 0, so the scale is logarithmic but for a linear foot."""
    least_positive = min((error for error in errors if error), default=1.0)
    least_shown = max(least_positive, 1e-6 * errors[0])
    ax.set_yscale("symlog", linthresh=10 ** math.floor(math.log10(least_shown)), linscale=0.5)
    ax.yaxis.set_major_formatter(_as_percent)
    ax.set(ylabel=_ERROR.axis_label, ylim=(0, 1.5 * errors[0] or 1))


def _as_percent(share: float, position: float) -> str:
    return f"{100 * share:g}%"


def _finished(ax: Axes, title: str) -> Axes:
    ax.set_title(title)
    ax.legend(frameon=False)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
