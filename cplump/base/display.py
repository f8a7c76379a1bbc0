"""A headline with facts under it, for the terminal and for HTML."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from html import escape
from textwrap import fill
from typing import Any

Facts = Sequence[tuple[str, str]]

_WIDTH = 100
_NOTABLE_UNSEEN = 0.001


def text_facts(headline: str, facts: Facts) -> str:
    indent = max((len(label) for label, _ in facts), default=0) + 2
    lines = [
        fill(
            line,
            _WIDTH,
            initial_indent=("" if number else label).ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
            break_long_words=False,
        )
        for label, value in facts
        for number, line in enumerate(value.split("\n"))
    ]
    return "\n".join([headline, *lines])


def html_facts(headline: str, facts: Facts) -> str:
    cell = 'style="text-align:left;vertical-align:top;white-space:pre-wrap"'
    rows = "".join(
        f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(value)}</td></tr>"
        for label, value in facts
    )
    # The classes keep Jupyter from reading a state named `$` as mathematics.
    return (
        '<div class="facts tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(headline)}</strong></p><table>{rows}</table></div>"
    )


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


class Answer(ABC):
    """Prints, and displays in Jupyter, as a headline and facts."""

    @property
    @abstractmethod
    def headline(self) -> str:
        """The verdict in one sentence."""

    @abstractmethod
    def _facts(self) -> Facts: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""

    def __str__(self) -> str:
        return text_facts(self.headline, self._facts())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline}>"

    def _repr_html_(self) -> str:
        return html_facts(self.headline, self._facts())


def bits(value: float) -> str:
    return f"{value:.4f} bits"


def entropy_change(before: float, after: float, weights: str | None) -> str:
    return f"H(X) = {bits(before)} → H(Y) = {bits(after)} ({weights} weights)"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 0.999 else f"{share:.2%}"


def unseen_facts(unseen_mass: float | None) -> Facts:
    if not unseen_mass or unseen_mass <= _NOTABLE_UNSEEN:
        return []
    share = f"{float(f'{100 * unseen_mass:.2g}'):g}%"
    return [
        (
            "New data",
            f"holds for the transitions seen; expect roughly {share} or more of new steps unseen",
        )
    ]
