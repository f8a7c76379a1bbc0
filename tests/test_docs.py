"""Runs the manual's `python` and `console` examples, each page in a folder of its own."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|console|csv file=\S+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, cli, in_python):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for kind, example in EXAMPLE.findall(text):
        if kind == "python":
            exec(example, namespace)
        elif kind == "console":
            for command, *expected in map(str.splitlines, re.split(r"(?m)^\$ ", example)[1:]):
                result = cli(*shlex.split(command)[1:])
                assert result.exit_code in (0, 1), result.output
                printed = [line.rstrip() for line in result.output.splitlines()]
                assert [line for line in expected if line not in (*printed, "...", "")] == []
        else:
            Path(kind.partition("=")[2]).write_text(example, "utf-8")


def anchors_of(page):
    """Return the anchor of each heading, as GitHub makes it."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in LINK.findall(page.read_text("utf-8")):
        target = page.parent / file if file else page

        assert target.exists(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"
