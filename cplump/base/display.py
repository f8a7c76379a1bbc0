"""How an answer is shown: a headline with labelled facts under it, as text or as HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape
from typing import Any

from cplump.base.wrapping import wrapped

Facts = Sequence[tuple[str, str]]  # each a label and a text, which may have several lines

_PRINTED_WIDTH = 100  # of `str(answer)`
_LABEL_GAP = 2
_HANGING_INDENT = "  "  # shows where one item of a list ends and the next begins
_NOTABLE_UNSEEN_MASS = 0.001


def text_facts(headline: str, facts: Facts, width: int | None) -> str:
    """Lay out the facts in two columns under the headline, wrapped at `width` unless it is None."""
    indent = " " * (max((len(label) for label, _ in facts), default=0) + _LABEL_GAP)

    lines = [wrapped(headline, width)]
    for label, text in facts:
        first_indent = label.ljust(len(indent))
        items = text.split("\n")
        hanging_indent = indent if len(items) == 1 else indent + _HANGING_INDENT
        for item in items:
            lines.append(wrapped(item, width, first_indent, hanging_indent))
            first_indent = indent
    return "\n".join(lines)


def html_facts(headline: str, facts: Facts) -> str:
    """Lay out the facts as a table under the headline. All text is escaped."""
    style = 'style="text-align:left;vertical-align:top;white-space:pre-wrap"'
    rows = "".join(
        f"<tr><th {style}>{escape(label)}</th><td {style}>{escape(text)}</td></tr>"
        for label, text in facts
    )

    # The classes keep Jupyter from reading a state named `$` as mathematics.
    return (
        '<div class="facts tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(headline)}</strong></p><table>{rows}</table></div>"
    )


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out a table with its columns aligned on the right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


class Answer(ABC):
    """What a question returns. It prints, and displays in Jupyter, as a headline and facts."""

    @property
    @abstractmethod
    def headline(self) -> str:
        """The answer in one sentence."""

    @abstractmethod
    def _facts(self) -> Facts:
        """Return what is shown under the headline."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""

    def as_text(self, width: int | None) -> str:
        """Return the answer as text, wrapped at `width` columns, or not at all if that is None."""
        return text_facts(self.headline, self._facts(), width)

    def __str__(self) -> str:
        return self.as_text(_PRINTED_WIDTH)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline}>"

    def _repr_html_(self) -> str:
        return html_facts(self.headline, self._facts())


def bits(value: float) -> str:
    """Write an entropy with its unit."""
    return f"{value:.4f} bits"


def rounded_down(value: float, places: int) -> float:
    """Round down to so many decimal places, so that a lower bound is still true as printed."""
    return float(Decimal(str(value)).quantize(Decimal(10) ** -places, rounding=ROUND_FLOOR))


def digits_down(value: float, digits: int) -> float:
    """Round a lower bound down to so many significant digits."""
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(str(value)))


def digits_up(value: float, digits: int) -> float:
    """Round an upper bound up to so many significant digits."""
    return float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(str(value)))


def bits_at_least(bound: float) -> str:
    """Write a lower bound on an entropy, rounded down."""
    return bits(rounded_down(bound, places=4))


def percent_at_least(bound: float) -> str:
    """Write a lower bound on a share, rounded down."""
    if bound < 0.999:
        return percent(digits_down(bound, digits=3))
    return percent(rounded_down(bound, places=4))


def entropy_change(before: float, after: float, weights: str | None) -> str:
    """Write the entropy of a state beside that of a label, and name the weights of both."""
    return f"H(X) = {bits(before)} → H(Y) = {bits(after)} ({weights} weights)"


def percent(share: float) -> str:
    """Write a share to three digits, or to four where three would round it up to 100%."""
    if share < 0.999:
        return f"{100 * share:.3g}%"
    return f"{share:.2%}"


def unseen_facts(unseen_mass: float | None) -> Facts:
    """Warn that new data will have unseen steps, unless their estimated share is negligible."""
    if not unseen_mass or unseen_mass <= _NOTABLE_UNSEEN_MASS:
        return []
    rounded = float(f"{100 * unseen_mass:.2g}")
    expectation = f"expect roughly {rounded:g}% or more of new steps unseen"
    return [("New data", f"holds for the transitions seen; {expectation}")]
