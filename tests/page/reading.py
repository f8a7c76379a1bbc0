"""Reading a page as a person would."""

import re
from html import unescape


def text_of(html):
    return unescape(re.sub("<[^>]*>", "", html))


def unfolded(page):
    """The text that shows without a click."""
    return text_of(re.sub(r"(?s)<details>.*?</details>", "", page))


def section_of(page, heading):
    """The HTML under the first heading that begins so."""
    _, found, rest = page.partition(f"<h2>{heading}")
    assert found, f"there is no section {heading!r}"
    return rest.partition("</h2>")[2].partition("<h2>")[0]


def rows_of(html):
    """The text of each cell, for each row of a table but its headings."""
    rows = re.findall("<tr>(<td>.*?)</tr>", html)
    return [tuple(map(text_of, re.findall("<td>(.*?)</td>", row))) for row in rows]
