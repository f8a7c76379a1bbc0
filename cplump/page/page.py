"""One self-contained page about a partition."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import suppress
from html import escape
from importlib.resources import files
from typing import Any

from matplotlib.axes import Axes

from cplump import __version__, plots
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_text
from cplump.base.wording import counted, printable, visible
from cplump.chain import Chain
from cplump.criterion import CRITERIA, Fact
from cplump.page.summary import Summary
from cplump.parameters import documented
from cplump.partition import record_of
from cplump.plots.curves import draw_history
from cplump.plots.style import block_colours, picture
from cplump.verifier import Verdict, verify

_SHOWN_STATES = 150  # the other blocks are folded away
_GRAPH_STATES = 40
_LATTICE_STATES = 12


@documented
def report(
    chain: Chain, partition: Any, path: FilePath | None = None, *, criterion: str | None = None
) -> str:
    """Make one self-contained page about a partition.

    Parameters
    ----------
    path : path, optional
        Also write the page there.

    Returns
    -------
    str
        The page, as HTML.

    Examples
    --------
    >>> cplump.report(cplump.read("toy"), [[1, 2]])[:15]
    '<!DOCTYPE html>'
    """

    def commands(record: dict[str, Any] | None) -> str:
        lines = ["cplump.report(chain, partition)"]
        if record:
            asked = f", {record['asked_blocks']}" if record["asked_blocks"] else ""
            if record.get("max_error") is not None:
                asked = f", max_error={record['max_error']}"
            options = f"criterion={record['criterion']!r}, seed={record['seed']}"
            lines.insert(0, f"partition = cplump.{record['query']}(chain{asked}, {options})")
        return "\n".join(lines)

    verdict = verify(chain, partition, criterion=criterion)
    page = render(verdict, record_of(partition), "chain", commands)
    if path is not None:
        write_text(path, page)
    return page


def render(
    verdict: Verdict, saved: dict[str, Any] | None, name: str, commands: Callable[[Any], str]
) -> str:
    """`commands` takes the saved result, or None if that cannot be repeated."""
    chain, partition, summary = verdict.chain, verdict.partition, Summary(verdict, saved)
    title = f"{counted(chain.num_states, 'state')} → {counted(partition.num_blocks, 'block')}"
    figures = "".join(_figures(verdict, summary))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(printable(name))}: {title}</title>
<style>{files("cplump.page").joinpath("page.css").read_text("utf-8")}</style>
</head>
<body>
<div class="source">{escape(printable(name))}, read as {escape(chain.description)}</div>
<h1>{title}</h1>
{summary.html()}
<h2>Blocks</h2>
{_blocks(verdict)}
<h2>Properties</h2>
{summary.properties()}
<h2>Pictures</h2>
<div class="figures">{figures}</div>
<h2>Reproduce</h2>
<pre>{escape(commands(summary.record))}</pre>
<footer>Made by cplump {__version__}, which verified the properties for this page.</footer>
</body>
</html>
"""


def _blocks(verdict: Verdict) -> str:
    partition, groups = verdict.partition, verdict.chain.groups
    titles = list(map(str, range(partition.num_blocks)))
    if groups and "groups" not in verdict.witnesses:
        titles = [f"{at} · {name}" for at, name in enumerate(groups.of_blocks(partition.labels))]

    def names(block: list[str]) -> str:
        return " ".join(
            f"<code>{escape(visible(name) if name != name.strip() else printable(name))}</code>"
            for name in block
        )

    def listing(items: list[str]) -> str:
        return f'<ul class="blocks">{"".join(items)}</ul>'

    blocks, colours = partition.blocks, block_colours(partition)
    shown: list[str] = []
    folded: list[str] = []
    states = 0
    for label in sorted(range(len(blocks)), key=lambda label: len(blocks[label]) == 1):
        states += len(blocks[label])
        style = f"border-left-color:{colours[label]}"
        item = f'<li style="{style}"><b>{escape(titles[label])}</b> {names(blocks[label])}</li>'
        (shown if states <= _SHOWN_STATES else folded).append(item)
    if not folded:
        return listing(shown)
    summary = f"<summary>{len(folded):,} more of the {len(blocks):,} blocks</summary>"
    return f"{listing(shown)}<details>{summary}{listing(folded)}</details>"


def _figures(verdict: Verdict, summary: Summary) -> Iterator[str]:
    chain, partition = verdict.chain, verdict.partition
    if chain.num_states <= _GRAPH_STATES:
        yield _figure(
            lambda ax: plots.graph(chain, partition, ax),
            "States of one colour, side by side, form a block. Grey states stay alone.",
        )
    yield _figure(
        lambda ax: plots.adjacency(chain, partition, ax),
        "Under SFS(2), each rectangle between two blocks has marks in one column only."
        if verdict.criterion == "sfs2"
        else "Each mark is a transition. The lines part the blocks.",
    )
    if verdict.sfs2 or CRITERIA[verdict.criterion].has(Fact.NAMED_BY_ONE_STEP):
        yield _figure(
            lambda ax: plots.block_pairs(chain, partition, ax),
            "The decoder's table: under SFS(2), two labels in a row name one state."
            + " Where they lead to several, all but the likeliest are exceptions."
            * bool(summary.exceptions),
        )
    if chain.num_states <= _LATTICE_STATES:
        with suppress(InputError):  # too many to draw
            yield _figure(
                lambda ax: plots.lattice(chain, partition, ax),
                "A line down merges two blocks." + " This partition is orange." * verdict.sfs2,
            )
    with suppress(TypeError, LookupError, AttributeError, ValueError):  # an edited history
        if (record := summary.record) and record["seconds"] > 0.5 and (history := summary.history):
            run = history, record["seconds"], bool(record["asked_blocks"])
            yield _figure(
                lambda ax: draw_history(*run, ax), "The shaded gap is what the run left open."
            )


def _figure(draw: Callable[[Axes], object], caption: str) -> str:
    image = b64encode(picture(draw)).decode()
    text = escape(caption)
    tag = f'<img src="data:image/png;base64,{image}" alt="{text}">'
    return f"<figure>{tag}<figcaption>{text}</figcaption></figure>"
