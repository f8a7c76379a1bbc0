"""Colours, labels and figures that all plots share."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from colorsys import hls_to_rgb
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from cplump.base.output import FilePath, atomic
from cplump.base.wording import printable, visible
from cplump.chain import Chain
from cplump.partition import Partition

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
BLOCK_COLOURS: tuple[str, ...] = (ORANGE, "#56B4E9", GREEN, "#F0E442", "#CC79A7", VERMILION, BLUE)
BLOCK_COLOURS += ("#882255", "#999933", "#AA99EE", "#8C5A2B", "#99DDBB")
GREY, PALE, INK = "#8a8a8a", "#e8e8e8", "#222222"

_WORD = re.compile(r"[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_SIZE = (6.4, 5.6)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=_SIZE, layout="constrained")[1]


def partition_or_identity(chain: Chain, partition: Any) -> Partition:
    return Partition.of(chain, [] if partition is None else partition)


def short_names(names: Sequence[str], longest: int = 18) -> list[str]:
    """Labels that still differ. Draw them with `parse_math=False`, or `$` would start a formula.

    A long name keeps the words at which it parts from other names.
    """
    texts = [printable(name) if name == name.strip() != "" else visible(name) for name in names]
    worded = [tuple(_WORD.findall(text)) for text in texts]
    sharing = Counter(words[:end] for words in worded for end in range(len(words) + 1))
    labels = []
    for text, words in zip(texts, worded, strict=True):
        parting = [
            word for at, word in enumerate(words) if sharing[words[: at + 1]] < sharing[words[:at]]
        ]
        kept = parting or list(words[-1:]) or [text]
        while len(" ".join(kept)) > longest and len(widest := max(kept, key=len)) > 1:
            kept[kept.index(widest)] = widest[:-1]
        labels.append(text if len(text) <= longest else " ".join(kept)[:longest])
    repeats = Counter(labels)
    return [it if repeats[it] == 1 else f"{it[: longest - 3]}#{at}" for at, it in enumerate(labels)]


def block_colours(partition: Partition) -> list[str]:
    """Each merged block has a colour of its own; states alone are pale."""
    merged = np.bincount(partition.labels) > 1
    turns = (np.cumsum(merged) - 1).tolist()
    return [
        _colour(turn) if is_merged else PALE for turn, is_merged in zip(turns, merged, strict=True)
    ]


def _colour(turn: int) -> str:
    """Past the palette, hues go round by the golden angle."""
    if turn < len(BLOCK_COLOURS):
        return BLOCK_COLOURS[turn]
    return to_hex(hls_to_rgb(turn * 0.381966 % 1, (0.4, 0.6, 0.78)[turn % 3], 0.55))


def picture(
    draw: Callable[[Axes], object], kind: str = "png", size: tuple[float, float] = _SIZE
) -> bytes:
    """One plot as a file's content, without pyplot and so without a screen."""
    figure, content = Figure(figsize=size, layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(figure.subplots())
        figure.savefig(content, format=kind, dpi=170)
    return content.getvalue()


def save_picture(draw: Callable[[Axes], object], path: FilePath) -> None:
    with atomic(path) as file:
        file.write(picture(draw, Path(path).suffix[1:].lower(), (6.4, 4.2)))
