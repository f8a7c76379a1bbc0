"""The comments at the top of an exported formula, which let a reader check it against the chain.

Lines that begin with `state`, `transition`, `group`, `order` or `variable` are data for programs,
so no line of prose begins with one of those words. All text is ASCII.
"""

import json
import textwrap
from collections.abc import Iterator, Sequence

from cplump import __version__
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.cpsat.cnf import Cnf
from cplump.criterion import Criterion, Fact

_WIDTH = 98
_INDENT = "  "
_STATES_PER_LINE = 20


def header(
    chain: Chain, criterion: Criterion, num_labels: int, order: Sequence[int], cnf: Cnf
) -> Iterator[str]:
    """Yield the lines of the header, each without its leading "c". `order` breaks the symmetry."""
    sections = {
        "The question": [_question(chain, criterion, num_labels)],
        "The variables": _variables(chain, num_labels, cnf),
        "The clauses, in their order": _clauses(chain, criterion),
    }
    for heading, paragraphs in sections.items():
        yield heading
        for paragraph in paragraphs:
            yield from textwrap.wrap(
                paragraph,
                width=_WIDTH,
                initial_indent="- ",
                subsequent_indent=_INDENT,
                break_on_hyphens=False,
            )
        yield ""

    yield from _chain_lines(chain)
    for start in range(0, len(order), _STATES_PER_LINE):
        yield "order " + " ".join(map(str, order[start : start + _STATES_PER_LINE]))
    for number, name in cnf.helper_names.items():
        yield f"variable {number} {name}"


def _question(chain: Chain, criterion: Criterion, num_labels: int) -> str:
    within_groups = ", in which no block mixes two groups" if chain.groups else ""
    return (
        f"This formula is satisfiable exactly if the chain of {counted(chain.num_states, 'state')} "
        f"and {counted(chain.num_transitions, 'transition')} that is listed below has "
        f"{criterion.lumping} with at most {counted(num_labels, 'block')}{within_groups}. That is "
        f"a partition of the states in which {criterion.promise}, where a state's label is the "
        f"number of its block. It was written by cplump {__version__}."
    )


def _variables(chain: Chain, num_labels: int, cnf: Cnf) -> list[str]:
    last_label = chain.num_states * num_labels
    paragraphs = [
        f"1 to {last_label}: i*{num_labels} + b + 1 says that state i is in block b. Both are "
        "counted from 0."
    ]

    last_helper = last_label + len(cnf.helper_names)
    if cnf.helper_names:
        paragraphs.append(
            f"{last_label + 1} to {last_helper}: helpers, which are named at the end of this "
            'header. One that is named "not X" is true if X is false. A helper that would only '
            "repeat another literal is left out, and so is whatever the unit clauses on the labels "
            "decide."
        )
    if cnf.num_variables > last_helper:
        paragraphs.append(
            f"{last_helper + 1} to {cnf.num_variables}: the sequential counters (Sinz, 2005) of "
            'the longer "at most one" rules. The shorter ones forbid each pair.'
        )
    return paragraphs


def _clauses(chain: Chain, criterion: Criterion) -> list[str]:
    paragraphs = [
        "Symmetry, by unit clauses. Take the states in the order that is listed below. The first "
        "is in block 0, and the one at position p, from 0, is in no block above p.",
        "Each state is in exactly one block.",
        "Symmetry again. A state may be in block b > 0 only if an earlier one is in block b - 1. "
        "used_up_to[i][b] says that state i or an earlier one is in block b. Any partition meets "
        "both rules once its blocks are numbered as they first appear, so they lose none, whatever "
        "the order. No other symmetry is broken, and no bound on the number of blocks is assumed.",
    ]
    paragraphs += _conflicts(criterion)
    paragraphs += _main_rule(criterion)
    if chain.groups:
        paragraphs.append(
            "A block holds states of at most one group. holds_group[b][g] says that block b holds "
            "a state of group g."
        )
    return paragraphs


def _conflicts(criterion: Criterion) -> list[str]:
    """Describe `LumpingModel._separate_conflicts`."""
    paragraphs = []
    if criterion.has(Fact.SIBLINGS_CONFLICT):
        paragraphs.append(
            "A block holds at most one of the successors of any one state, since the labels could "
            "not tell which of two was entered."
        )
    if criterion.has(Fact.CYCLES_CONFLICT):
        paragraphs.append(
            "A block holds at most one state with a self-loop, and at most one of two states that "
            "lead to each other. Otherwise two different walks would repeat its label for ever."
        )
    return paragraphs


def _main_rule(criterion: Criterion) -> list[str]:
    """Describe the rest of `LumpingModel.require_criterion`."""
    together = (
        "together[i][j] must be true if the states i and j share a block. Two states that the "
        "other rules keep apart have none."
    )
    if criterion.has(Fact.NAMED_BY_PAIR):
        return [
            "All transitions from a block a into a block b end in one state. reaches[a][i] says "
            "that block a holds a predecessor of state i. entry[a][b][i] says that a reaches i and "
            "that i is in b. For each a and b, that holds for at most one i."
        ]
    if criterion.has(Fact.NAMED_BY_WALK):
        length = criterion.order
        return [
            together,
            f"Two walks of {length} states with the same labels agree in all states but the first. "
            "twins[d][i][j] must be true if two walks with the same labels, which have not met, "
            "have i and j as their d-th states; for d = 1 that is together[i][j]. Twins that step "
            "to two states of one block are twins at d + 1. There are none at "
            f"d = {length}, and from d = 2 on they may not step to one state. Only steps after "
            f"which both walks can go on to {length} states count.",
        ]
    if criterion.has(Fact.NAMED_BY_ENDS):
        return [
            "Two states with both a predecessor and a successor in common share no block.",
            together,
            "Two walks with the same labels do not part and then meet again. parted[i][j] must be "
            "true if two such walks have parted and are at i and j; for states with a predecessor "
            "in common that is together[i][j]. Parted walks that step to two states of one block "
            "are still parted. They are never at two states with a successor in common.",
        ]
    return []


def _chain_lines(chain: Chain) -> Iterator[str]:
    """List the states, the transitions from one state to another, and each state's group."""
    yield "The chain: state I NAME, and transition FROM TO"
    for state, name in enumerate(chain.states):
        yield f"state {state} {json.dumps(name)}"
    for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True):
        yield f"transition {source} {target}"

    if chain.groups:
        yield "The groups: group STATE GROUP"
        for state, group in enumerate(chain.groups.labels.tolist()):
            yield f"group {state} {group}"
    yield ""
