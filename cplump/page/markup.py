"""Small pieces of HTML. An argument called `html` is used as it is, and other text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_LISTED_ROWS = 200  # of a witness; a longer one is left to the saved result
_MOST_OPEN_ROWS = 15


def paragraph(text: str) -> str:
    """Return a paragraph of plain text, or nothing if there is no text."""
    return f"<p>{escape(text)}</p>" if text else ""


def section(heading: str, html: str) -> str:
    """Return content under its heading, or nothing if there is no content."""
    return f"<h2>{escape(heading)}</h2>\n{html}" if html else ""


def folded(title: str, html: str) -> str:
    """Return content that shows only when its title is clicked."""
    return f"<details><summary>{escape(title)}</summary>{html}</details>"


def table(headings: Sequence[str], html_rows: Iterable[Sequence[str]]) -> str:
    """Return a table with one row of headings."""
    lines = ["".join(f"<th>{escape(heading)}</th>" for heading in headings)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in html_rows]
    rows = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<table class="listing">{rows}</table>'


def listing(title: str, headings: Sequence[str], html_rows: Sequence[Sequence[str]]) -> str:
    """Return a short table as it is, and a longer one folded away under `title`."""
    html = table(headings, html_rows)
    return html if len(html_rows) <= _MOST_OPEN_ROWS else folded(title, html)
