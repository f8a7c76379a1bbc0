"""The argument for a bound on H(Y) by prices, with the witness that the verifier has checked."""

import math
from collections.abc import Mapping
from typing import Any

from cplump.base.wording import counted
from cplump.chain.chain import positions_of
from cplump.page.markup import MOST_LISTED_ROWS, listing, paragraph
from cplump.page.subject import Subject

_LOG2_E = math.log2(math.e)


def price_argument(subject: Subject, witness: Mapping[str, Any]) -> str:
    """Return the argument as HTML. Its sum and its prices are shown if it has only one case."""
    cases = witness["cases"]
    priced = [case for case in cases if case and "split" not in case]

    html = paragraph(
        "Let a block of weight p cost p log₂(e / p). Then the blocks of any partition together "
        f"cost H(Y) + log₂ e, where log₂ e = {_LOG2_E:.6f}. The witness gives each state a price. "
        "The verifier has checked that no set of states that may share a block is priced above its "
        "cost. Every state is in one block, so no partition costs less than all the prices."
    )
    html += paragraph(_charges_in_words(subject, witness, priced))

    if len(cases) > 1:
        num_cases = sum(not case or "split" not in case for case in cases)
        return html + paragraph(
            f"The partitions are split into {num_cases:,} cases, by whether certain pairs of "
            "states share a block. Each case that is possible has prices of its own, which the "
            "saved result lists. The bound is that of the lowest case."
        )
    return html + "".join(_sum_and_table(subject, witness, case) for case in priced)


def _most_blocks(subject: Subject) -> int:
    return subject.saved["asked_blocks"] or subject.chain.num_states


def _charges_in_words(
    subject: Subject, witness: Mapping[str, Any], priced: list[Mapping[str, Any]]
) -> str:
    """Explain whatever the witness has beside its prices."""
    sentences = []
    if unlisted := subject.chain.num_states - len(witness["states"]):
        sentences.append(f"The price is 0 for {counted(unlisted, 'state')} that it does not list.")
    if any(case["fines"] for case in priced):
        sentences.append(
            "Some merges of two states exclude each other, because making both would break the "
            f"criterion. The witness lists {counted(len(witness['cuts']), 'set')} of such merges. "
            "A block's price is lowered by a fine for each of those merges in it. A partition "
            "makes at most one merge of each set, so each fine is taken off the total only once."
        )
    if any(case["fee"] for case in priced):
        sentences.append(
            "Each block's price is also lowered by a fee, which is taken off the total once for "
            f"each of the {counted(_most_blocks(subject), 'block')} that are allowed."
        )
    return " ".join(sentences)


def _sum_and_table(subject: Subject, witness: Mapping[str, Any], case: Mapping[str, Any]) -> str:
    total = math.fsum(case["prices"])
    deductions = {
        "fines": math.fsum(fine for _, fine in case["fines"]),
        "fees": case["fee"] * _most_blocks(subject),
    }
    taken_off = [f"{bits:.6f} in {noun}" for noun, bits in deductions.items() if bits]
    html = paragraph(
        f"The prices add up to {total:.6f} bits. "
        f"Taking off {' and '.join([*taken_off, 'log₂ e'])} leaves the bound."
    )

    states = positions_of(subject.chain, witness["states"])
    if len(states) > MOST_LISTED_ROWS:
        return html

    by_weight = sorted(zip(subject.weights[states], states, case["prices"], strict=True))
    rows = [
        (subject.name_html(subject.chain.states[state]), f"{weight:.6f}", f"{price:.6f}")
        for weight, state, price in reversed(by_weight)
    ]
    return html + listing("The price of each state", ("State", "Weight", "Price, bits"), rows)
