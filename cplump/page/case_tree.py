"""The first levels of a proof by cases, as a nested list."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cplump.base.wording import counted
from cplump.page.markup import paragraph
from cplump.page.subject import Subject
from cplump.verifier.cases import unpacked_cases

_MOST_BRANCHES = 20  # but the first level is always shown
_MOST_FORCED_STATES = 30  # in one line


@dataclass
class _Case:
    """A case branches on `state`, with a further case for each block that is not ruled out."""

    state: int
    branches: dict[int, "_Case"] = field(default_factory=dict)
    size: int = 1  # with all the cases below it


def first_levels(subject: Subject, states: Sequence[int], packed: str) -> str:
    """Return as many levels of a checked tree as are quick to read, as HTML.

    A run of states that each have one block left takes one line, and does not count as a level.
    """
    root = _tree(states, packed)
    introduction = paragraph(
        f"The proof has {counted(root.size, 'case')}, and every branch ends with a state for which "
        "no block is left. Below, an arrow puts a state into a block, and a step is forced if all "
        "other blocks are ruled out."
    )
    top = _case_html(subject, root, levels=_levels_that_fit(root))
    return f'{introduction}<ul class="cases"><li>{top}</li></ul>'


def _tree(states: Sequence[int], packed: str) -> _Case:
    cases: list[tuple[_Case, _Case]] = []  # each with its parent
    path: list[_Case] = []
    for depth, block, position in unpacked_cases(packed):
        if depth > len(path) or position >= len(states):
            continue  # the verifier skips whatever is in a branch that it rules out by itself

        case = _Case(states[position])
        del path[depth:]
        if path:
            path[-1].branches.setdefault(block, case)
            cases.append((case, path[-1]))
        path.append(case)

    for case, parent in reversed(cases):
        parent.size += case.size
    return path[0]


def _forced_run(case: _Case) -> tuple[list[tuple[int, int]], _Case]:
    """Return the states that have only one block left, each with it, and the case after them."""
    placed = []
    while len(case.branches) == 1:
        ((block, following),) = case.branches.items()
        placed.append((case.state, block))
        case = following
    return placed, case


def _levels_that_fit(root: _Case) -> int:
    levels = 0
    num_branches = 0
    level = [root]
    while level:
        level = [branch for case in level for branch in _forced_run(case)[1].branches.values()]
        num_branches += len(level)
        if num_branches > _MOST_BRANCHES:
            break
        levels += 1
    return max(1, levels)


def _case_html(subject: Subject, case: _Case, levels: int) -> str:
    """Tell a case up to its next branching, and `levels` levels of branches below that."""

    def name(state: int) -> str:
        return subject.name_html(subject.chain.states[state])

    def step(state: int, block: int) -> str:
        return f'<span class="step">{name(state)} → {block}</span>'

    placed, last = _forced_run(case)
    html = ""
    if placed:
        shown = [step(state, block) for state, block in placed[:_MOST_FORCED_STATES]]
        if hidden := len(placed) - len(shown):
            shown.append(f"and {hidden:,} more")
        html = f"Forced: {', '.join(shown)}. "

    if not last.branches:
        return f"{html}<b>No block is left for {name(last.state)}.</b>"

    html += f"Now {name(last.state)} has {len(last.branches)} choices"
    if levels == 0:
        return f"{html}, and all fail within {counted(last.size - 1, 'further case')}."

    items = [
        f"<li>Try {step(last.state, block)}. {_case_html(subject, branch, levels - 1)}</li>"
        for block, branch in sorted(last.branches.items())
    ]
    return f"{html}:<ul>{''.join(items)}</ul>"
