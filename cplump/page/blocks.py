"""The page's lists of blocks and of exceptions."""

from html import escape

from cplump.base.display import percent
from cplump.base.wording import counted, printable
from cplump.page.markup import folded, paragraph, table
from cplump.page.subject import Subject
from cplump.verifier.exceptions import heaviest_first

_SHOWN_STATES = 150  # the other blocks are folded away
_SHOWN_EXCEPTIONS = 15


def block_list(subject: Subject) -> str:
    """List each block with its label, any group, and its states. Merged blocks come first."""
    blocks = subject.partition.blocks
    titles = _titles(subject)
    order = sorted(range(len(blocks)), key=lambda at: (len(blocks[at]) <= 1, at))

    shown: list[str] = []
    hidden: list[str] = []
    num_states = 0
    for block in order:
        names = " ".join(map(subject.name_html, blocks[block])) or "no state in this chain"
        style = f"border-left-color:{subject.colour(block)}"
        item = f'<li style="{style}"><b>{escape(titles[block])}</b> {names}</li>'

        num_states += len(blocks[block])
        if num_states <= _SHOWN_STATES:
            shown.append(item)
        else:
            hidden.append(item)

    html = _as_list(shown)
    if hidden:
        html += folded(f"{len(hidden):,} more of the {len(blocks):,} blocks", _as_list(hidden))
    return html


def _titles(subject: Subject) -> list[str]:
    """Return each block's number, with its group if it lies in one."""
    chain = subject.chain
    if not chain.groups or not chain.has_own_groups or "groups" in subject.verdict.witnesses:
        return list(map(str, range(subject.partition.num_blocks)))

    group_of = dict(zip(chain.states, chain.groups.of_states(), strict=True))
    return [
        f"{number} · {printable(group_of[block[0]])}" if block else str(number)
        for number, block in enumerate(subject.partition.blocks)
    ]


def _as_list(items: list[str]) -> str:
    return f'<ul class="blocks">{"".join(items)}</ul>'


def exception_table(subject: Subject) -> str:
    """List the heaviest exceptions, or return nothing if there are none."""
    if not subject.nearly:
        return ""
    flows = list(heaviest_first(subject.chain, subject.nearly.exceptions, subject.weights).items())

    rows = [
        (subject.name_html(source), subject.name_html(target), percent(flow))
        for (source, target), flow in flows[:_SHOWN_EXCEPTIONS]
    ]
    if lighter := [flow for _, flow in flows[_SHOWN_EXCEPTIONS:]]:
        rows.append((counted(len(lighter), "lighter one"), "", percent(sum(lighter))))

    introduction = paragraph(
        f"On {len(flows):,} of the {counted(subject.chain.num_transitions, 'transition')}, the "
        "decoder names another state than the one that is reached."
    )
    return introduction + table(("From", "To", "Share of the steps"), rows)
