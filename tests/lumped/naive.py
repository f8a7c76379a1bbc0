"""Flags and scores, counted step by step from the definitions."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from tests import brute

BOUNDARY = "(boundary)"


class Step(NamedTuple):
    row: tuple | None  # the trajectory and the position in it; None for a step into the boundary
    source: str
    target: str
    unseen: bool
    touches_new: bool
    misnamed: bool


def runs(walks, ngram, jump_chain, boundary):
    """Yields each stretch between gaps, as a list of rows with their states."""
    for number, walk in enumerate(walks):
        run, symbols = [], []
        for position, symbol in enumerate([*walk, None]):
            if symbol is None:
                if run:
                    yield [(None, BOUNDARY), *run, (None, BOUNDARY)] if boundary else run
                run, symbols = [], []
                continue
            symbols.append(symbol)
            state = " ".join(symbols[1 - ngram :])
            if len(symbols) >= ngram - 1 and not (jump_chain and run and run[-1][1] == state):
                run.append(((number, position), state))


def steps(chain, model, walks, *, ngram=2, jump_chain=False, boundary=False):
    label = dict(zip(chain.states, model.partition.labels.tolist(), strict=True))
    seen = set(brute.named_edges(chain))
    kept = seen - set(model.exceptions)
    order = int(model.criterion[3:]) if "sfs" in model.criterion else 0
    paths = [(state,) for state in chain.states]
    for _ in range(order - 1):
        paths = [(*path, v) for path in paths for u, v in kept if u == path[-1]]
    table = {tuple(map(label.get, path)): path[-1] for path in paths}

    found = []
    for run in runs(walks, ngram, jump_chain, boundary):
        for at, ((_, u), (row, v)) in enumerate(pairwise(run), 1):
            context = tuple(label.get(state) for _, state in run[max(0, at + 1 - order) : at + 1])
            is_whole = order and len(context) == order and None not in context
            misnamed = table.get(context) != v if is_whole else (u, v) not in kept
            touches_new = u not in label or v not in label
            found.append(Step(row, u, v, (u, v) not in seen, touches_new, misnamed))
    return found


def score(steps):
    """The steps; and those that are unseen, that touch a new state, and that are misnamed."""
    return [
        len(steps),
        sum(step.unseen for step in steps),
        sum(step.touches_new for step in steps),
        sum(step.misnamed for step in steps),
    ]


def unseen_transitions(steps):
    counts = Counter((step.source, step.target) for step in steps if step.unseen)
    return sorted(([*pair, count] for pair, count in counts.items()), key=lambda it: (-it[2], it))
