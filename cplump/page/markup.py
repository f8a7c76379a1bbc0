"""Small pieces of HTML. An argument called `html` is used as it is, and other text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape


def paragraph(text: str) -> str:
    """Return a paragraph of plain text."""
    return f"<p>{escape(text)}</p>"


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
