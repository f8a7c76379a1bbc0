"""The argument for a bound on H(Y) or on the error, told with what the verifier has checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cplump.base.display import percent, rounded_down
from cplump.base.wording import counted
from cplump.chain.chain import positions_of
from cplump.criterion import SFS2
from cplump.page.markup import MOST_LISTED_ROWS, listing, paragraph
from cplump.page.methods import ON_ENTROPY
from cplump.page.price_witness import price_argument
from cplump.page.subject import Subject

_FOLLOW_A_WALK = ("rate", "labels", "weighted-counting")


def witnessed_entropy_bound(subject: Subject) -> Mapping[str, Any] | None:
    """Return the checked bound that a result holds beside a higher one without a witness."""
    if subject.is_confirmed("witnessed_entropy_bound"):
        return subject.saved["witnessed_entropy_bound"]
    return None


def entropy_argument(subject: Subject, bound: Mapping[str, Any]) -> str:
    """Return the argument for a checked bound, which has the keys of a saved result, as HTML."""
    kind = bound["entropy_bound_kind"]
    if rounded_down(bound["entropy_lower_bound"], places=4) <= 0:
        kind = "zero"  # so low a bound may be confirmed without a look at its witness
    if kind not in ON_ENTROPY:
        return ""

    method = ON_ENTROPY[kind]
    if kind in _FOLLOW_A_WALK:
        method += " Where the weights are not stationary, the bound is lowered to allow for that."

    witness = bound.get("entropy_bound_witness") or {}
    if kind == "prices":
        return price_argument(subject, witness)
    if kind == "clique":
        return paragraph(method) + _clique(subject, witness["clique"])
    if kind == "clique-mixture":
        return paragraph(method) + _mixture(subject, witness["cliques"], witness["shares"])
    return paragraph(method)


def _clique(subject: Subject, names: list[str]) -> str:
    states = sorted(positions_of(subject.chain, names), key=lambda state: -subject.weights[state])
    return (
        f"<p>These are the {counted(len(states), 'state')}, the heaviest first: "
        f"{subject.names_html(states)}.</p>"
    )


def _mixture(subject: Subject, cliques: list[list[str]], shares: list[float]) -> str:
    if len(cliques) > MOST_LISTED_ROWS:
        return paragraph(f"The saved result lists {len(cliques):,} cliques, with their chances.")

    rows = [
        (percent(share), subject.names_html(positions_of(subject.chain, clique)))
        for share, clique in sorted(zip(shares, cliques, strict=True), reverse=True)
    ]
    note = paragraph(
        "A state that these cover with less than its weight is also a clique by itself."
    )
    return listing(f"The {counted(len(rows), 'clique')}", ("Share", "Clique"), rows) + note


def error_argument(subject: Subject, num_blocks: int) -> str:
    """Return the argument from the flows alone, for partitions into so many blocks, as HTML."""
    blocks = counted(num_blocks, "block")
    by_sources = (
        f"After a given state, each label names at most one successor, so with {blocks} at most "
        f"{num_blocks:,} can be named. Even if those are its likeliest, the steps to its other "
        "successors are misnamed."
    )
    if subject.criterion != SFS2:
        return paragraph(f"{by_sources} The bound is their share.") + _crowded(subject, num_blocks)

    by_pairs = (
        "Also, each block can keep the self-loop of only one of its states. A second count is that "
        f"the {counted(num_blocks**2, 'pair')} of labels can name only as many states, so the "
        "steps into all other states are misnamed. The bound is the larger of the two shares."
    )
    return paragraph(f"{by_sources} {by_pairs}") + _crowded(subject, num_blocks)


def _crowded(subject: Subject, num_blocks: int) -> str:
    """Name the states that have more successors than there are blocks."""
    states = np.flatnonzero(subject.chain.out_degrees > num_blocks)
    if not len(states):
        return ""
    heaviest_first = states[np.argsort(-subject.weights[states], kind="stable")].tolist()
    subject_and_verb = (
        "This state has" if len(states) == 1 else f"These {len(states):,} states have"
    )
    return (
        f"<p>{subject_and_verb} more than {counted(num_blocks, 'successor')}: "
        f"{subject.names_html(heaviest_first)}.</p>"
    )
