"""The colours, short names and figures that all plots share."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from colorsys import hls_to_rgb
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from cplump.base.accepted import PartitionLike
from cplump.base.output import FilePath, atomic
from cplump.base.wording import are_grams, by_itself
from cplump.chain import Chain
from cplump.partition import Partition

# Okabe and Ito's palette, which stays distinct under colour blindness.
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
GREEN = "#009E73"
YELLOW = "#F0E442"
PINK = "#CC79A7"
VERMILION = "#D55E00"
BLUE = "#0072B2"

LIGHT_BLUE = "#bfe0f5"
NAVY = "#001a2b"
PALE = "#e8e8e8"
GREY = "#8a8a8a"
DARK_GREY = "#555555"
INK = "#222222"

_FURTHER_COLOURS = ("#882255", "#999933", "#AA99EE", "#8C5A2B", "#99DDBB")
_BLOCK_COLOURS = (ORANGE, SKY_BLUE, GREEN, YELLOW, PINK, VERMILION, BLUE, *_FURTHER_COLOURS)
_GOLDEN_ANGLE = 0.381966  # as a share of the circle of hues
_LIGHTNESSES = (0.4, 0.6, 0.78)

_WORD = re.compile(r"[A-Z]?[a-z]+|\d+|[^\W\d_]+")
USUAL_SIZE = (6.4, 5.6)  # in inches
LARGE_SIZE = (10.5, 10.0)
_CURVE_SIZE = (6.4, 4.2)

# The characters of a name that fit into a picture of the usual size, and into a large one.
SHORT_NAME = 18
_LONG_NAME = 42
_LEAST_LARGE_SIDE = 7.0  # of the axes, in inches


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new pyplot figure if it is None."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    _, ax = plt.subplots(figsize=USUAL_SIZE, layout="constrained")
    return ax


def partition_or_identity(chain: Chain, partition: PartitionLike | None) -> Partition:
    """Return `partition` on the chain's states, or the partition into single states for None."""
    return Partition.of(chain, [] if partition is None else partition)


def is_large(ax: Axes) -> bool:
    """Tell whether the axes have about as much room as in a figure of `LARGE_SIZE`."""
    return bool(min(ax.bbox.size) / ax.figure.dpi >= _LEAST_LARGE_SIDE)


def room_for_names(ax: Axes) -> int:
    """Return how many characters of a name fit beside the axes."""
    return _LONG_NAME if is_large(ax) else SHORT_NAME


def short_names(names: Sequence[str], longest: int = SHORT_NAME) -> list[str]:
    """Shorten names to `longest` characters, and keep them different from each other.

    A long name keeps the words that tell it from other names. Draw the results with
    `parse_math=False`, or a `$` would start a formula.
    """
    is_gram = are_grams(names)
    texts = [by_itself(name, is_gram=is_gram) for name in names]
    word_lists = [tuple(_WORD.findall(text)) for text in texts]
    prefix_counts = Counter(words[:end] for words in word_lists for end in range(len(words) + 1))

    shortened = []
    for text, words in zip(texts, word_lists, strict=True):
        if len(text) > longest:
            telling = _telling_words(words, prefix_counts) or [text]
            text = _abbreviated(telling, longest)
        shortened.append(text)

    repeats = Counter(shortened)
    return [
        text if repeats[text] == 1 else f"{text[: longest - 3]}#{position}"
        for position, text in enumerate(shortened)
    ]


def _telling_words(words: tuple[str, ...], prefix_counts: Counter[tuple[str, ...]]) -> list[str]:
    """Return the words at which a name parts from names that begin alike, or else its last."""
    telling = [
        word
        for position, word in enumerate(words)
        if prefix_counts[words[: position + 1]] < prefix_counts[words[:position]]
    ]
    return telling or list(words[-1:])


def _abbreviated(words: list[str], longest: int) -> str:
    """Take letters off the longest word until all of them fit."""
    while len(" ".join(words)) > longest:
        widest = max(words, key=len)
        if len(widest) == 1:
            break
        words[words.index(widest)] = widest[:-1]
    return " ".join(words)[:longest]


def block_colours(partition: Partition) -> list[str]:
    """Give each merged block a colour of its own. A block of one state is pale."""
    colours = [PALE] * partition.num_blocks
    merged = np.flatnonzero(np.bincount(partition.labels) > 1)
    for rank, block in enumerate(merged.tolist()):
        colours[block] = _colour(rank)
    return colours


def _colour(rank: int) -> str:
    """Take a colour from the palette. Past its end, hues go round by the golden angle."""
    if rank < len(_BLOCK_COLOURS):
        return _BLOCK_COLOURS[rank]
    hue = rank * _GOLDEN_ANGLE % 1
    lightness = _LIGHTNESSES[rank % len(_LIGHTNESSES)]
    return to_hex(hls_to_rgb(hue, lightness, s=0.55))


def picture(
    draw: Callable[[Axes], object], kind: str = "png", size: tuple[float, float] = USUAL_SIZE
) -> bytes:
    """Return one plot as the content of a file. It uses no pyplot, and so needs no screen."""
    figure = Figure(figsize=size, layout="constrained")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(figure.subplots())
        figure.savefig(content, format=kind, dpi=170)
    return content.getvalue()


def save_picture(draw: Callable[[Axes], object], path: FilePath) -> None:
    """Write one plot to `path`, in the format that its suffix names."""
    kind = Path(path).suffix.removeprefix(".").lower()
    with atomic(path) as file:
        file.write(picture(draw, kind, _CURVE_SIZE))
