"""One self-contained page about a partition."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from html import escape
from importlib.resources import files
from typing import Any

from matplotlib.axes import Axes

from cplump import __version__, plots
from cplump.base.arrays import block_entropy, entropy_of
from cplump.base.display import bits, entropy_change, html_facts
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_text
from cplump.base.wording import counted, printable, visible
from cplump.chain import Chain
from cplump.criterion import CRITERIA
from cplump.page.record import Record, error_facts, recorded_verdict, trusted_record
from cplump.partition import Partition, record_of
from cplump.plots.curves import draw_history
from cplump.plots.style import block_colours, picture
from cplump.runs.problem import Problem
from cplump.verifier import Verdict, verify

_SHOWN_STATES = 150  # the other blocks are folded away
_GRAPH_STATES = 40
_LATTICE_STATES = 12


def report(
    chain: Chain, partition: Any, path: FilePath | None = None, *, criterion: str | None = None
) -> str:
    """The page for a `Result` or any partition, as HTML; also written to `path` if given."""
    saved, partition = record_of(partition), copy(Partition.of(chain, partition))
    partition._saved, partition.criterion = saved, criterion or partition.criterion
    record = trusted_record(chain, partition, saved)
    lines = ["cplump.report(chain, partition)"]
    if record:
        asked = f", {record['asked_blocks']}" if record["asked_blocks"] else ""
        if record.get("max_error") is not None:
            asked = f", max_error={record['max_error']}"
        options = f"criterion={record['criterion']!r}, seed={record['seed']}"
        lines.insert(0, f"partition = cplump.{record['query']}(chain{asked}, {options})")
    page = render(chain, partition, record, "chain", "\n".join(lines))
    if path is not None:
        write_text(path, page)
    return page


def render(
    chain: Chain, partition: Partition, record: Record | None, name: str, commands: str
) -> str:
    verdict = verify(chain, partition)
    if not (verdict.holds or (record and record.get("exceptions"))):
        record = None
    title = f"{counted(chain.num_states, 'state')} → {counted(partition.num_blocks, 'block')}"
    figures = "".join(_figures(chain, partition, record, verdict))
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
{_summary(chain, partition, record, verdict)}
<h2>Blocks</h2>
{_blocks(partition)}
<h2>Properties</h2>
{verdict._repr_html_()}
<h2>Pictures</h2>
<div class="figures">{figures}</div>
<h2>Reproduce</h2>
<pre>{escape(commands)}</pre>
<footer>Made by cplump {__version__}, which verified the properties for this page.</footer>
</body>
</html>
"""


def _summary(chain: Chain, partition: Partition, record: Record | None, verdict: Verdict) -> str:
    facts, headline = [], verdict.headline
    if record:
        headline = recorded_verdict(record)
        bound, reason = record["lower_bound"], f"{record['reason']} (as recorded by the run)"
        if verdict.bound_confirmed is False:
            headline = f"{verdict.headline} The recorded bound is NOT confirmed."
    else:
        best = Problem(chain, partition.criterion).best_evident_bound()
        bound, reason = best.value, best.reason
        facts += [("Reason", str(verdict.witness))] if verdict.witness else []
    if record and record["query"] == "approximate":
        facts += error_facts(record)
    facts.append(("Lower bound", f"{counted(bound, 'block')}: {reason}"))
    weighing = chain._weights_within()
    if (weights := weighing.weights) is not None:
        before, after = entropy_of(weights), block_entropy(partition.labels, weights)
        facts.append(("Entropy", entropy_change(before, after, chain.weights_source)))
    if record and record["entropy_lower_bound"] is not None:
        facts.append(("H(Y) at least", bits(record["entropy_lower_bound"])))
    if record:
        facts.append(("Bound checked", verdict._confirmation.account))
    notes = (*chain.notes, *weighing.notes)
    return html_facts(headline, [*facts, *(("Note", note) for note in notes)])


def _blocks(partition: Partition) -> str:
    def names(block: list[str]) -> str:
        return " ".join(f"<code>{escape(visible(name))}</code>" for name in block)

    def listing(items: list[str]) -> str:
        return f'<ul class="blocks">{"".join(items)}</ul>'

    blocks, colours = partition.blocks, block_colours(partition)
    shown: list[str] = []
    folded: list[str] = []
    states = 0
    for label in sorted(range(len(blocks)), key=lambda label: len(blocks[label]) == 1):
        states += len(blocks[label])
        style = f"border-left-color:{colours[label]}"
        item = f'<li style="{style}"><b>#{label}</b> {names(blocks[label])}</li>'
        (shown if states <= _SHOWN_STATES else folded).append(item)
    if not folded:
        return listing(shown)
    summary = f"<summary>{len(folded):,} more of the {len(blocks):,} blocks</summary>"
    return f"{listing(shown)}<details>{summary}{listing(folded)}</details>"


def _figures(
    chain: Chain, partition: Partition, record: Record | None, verdict: Verdict
) -> Iterator[str]:
    if chain.num_states <= _GRAPH_STATES:
        yield _figure(
            lambda ax: plots.graph(chain, partition, ax),
            "States of one colour, side by side, form a block. Grey states stay alone.",
        )
    yield _figure(
        lambda ax: plots.adjacency(chain, partition, ax),
        "Under SFS(2), each rectangle between two blocks has marks in one column only.",
    )
    if verdict.sfs2 or not CRITERIA[partition.criterion].needs_walks:
        yield _figure(
            lambda ax: plots.block_pairs(chain, partition, ax),
            "The decoder's table: under SFS(2), two labels in a row name one state.",
        )
    if chain.num_states <= _LATTICE_STATES:
        with suppress(InputError):  # too many to draw
            yield _figure(
                lambda ax: plots.lattice(chain, partition, ax),
                "A line down merges two blocks." + " This partition is orange." * verdict.sfs2,
            )
    if record and record["seconds"] > 0.5:
        with suppress(TypeError, LookupError, AttributeError):  # an edited history
            run = record["history"], record["seconds"], bool(record["asked_blocks"])
            yield _figure(
                lambda ax: draw_history(*run, ax),
                "The shaded gap is what the run left open.",
            )


def _figure(draw: Callable[[Axes], object], caption: str) -> str:
    image = b64encode(picture(draw)).decode()
    text = escape(caption)
    tag = f'<img src="data:image/png;base64,{image}" alt="{text}">'
    return f"<figure>{tag}<figcaption>{text}</figcaption></figure>"
