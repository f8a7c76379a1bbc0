"""Why each bound of a result holds, and on whose word.

A witness is shown only if the verifier has checked it. The reasons that a result saves are free
text, which nothing checks, so the page never repeats them.
"""

from html import escape

from cplump.base.display import bits_at_least, percent, percent_at_least
from cplump.base.errors import InputError
from cplump.base.wording import counted
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.formulation.export_size import exported_domains
from cplump.page import methods
from cplump.page.block_witnesses import block_argument
from cplump.page.cost_witnesses import entropy_argument, error_argument, witnessed_entropy_bound
from cplump.page.markup import paragraph
from cplump.page.subject import Subject
from cplump.verifier.block_bounds import fewest_conceivable
from cplump.verifier.claim_checks import WITNESS
from cplump.verifier.claims import bound_in_words, solvers_claim
from cplump.verifier.known import BOUNDS_ON_ENTROPY
from cplump.verifier.unwitnessed import BACKTRACKING

# For each bound, the key of its kind and the words for each kind.
_KINDS = {
    "lower_bound": ("bound_kind", methods.ON_BLOCKS),
    "entropy_lower_bound": ("entropy_bound_kind", methods.ON_ENTROPY),
    "error_lower_bound": ("error_bound_kind", methods.ON_ERROR),
}


def shown_bounds(subject: Subject) -> list[str]:
    """Return the keys of the bounds that the page states, with the question's own first."""
    if not subject.is_checked:
        return []

    checked = subject.verdict.claims.outcomes
    if "error_lower_bound" in checked and subject.saved.get("max_error") is None:
        return ["error_lower_bound"]
    if "entropy_lower_bound" in checked:
        return ["entropy_lower_bound", "lower_bound"]
    return ["lower_bound"]


def standing(subject: Subject, key: str) -> str:
    """Say whether the verifier has confirmed a bound and how, or else how much of it."""
    claims = subject.verdict.claims
    if subject.is_confirmed(key):
        ways = {WITNESS: "from its witness", BACKTRACKING: "through its own backtracking"}
        way = ways.get(claims.confirmed_by[key], "through a bound of its own")
        return f"This is confirmed by the verifier, {way}."

    sentence = f"This is {solvers_claim(subject.saved, key)}."
    if best := claims.best_confirmed.get(key):
        sentence += f" The best that the verifier confirms is {bound_in_words(key, best.value)}."
    return sentence


def arguments(subject: Subject) -> str:
    """Return a section for each bound, as HTML. A bound of 0 needs no argument."""
    return "\n".join(
        f"<h2>{escape(_heading(subject, key))}</h2>\n{_argument(subject, key)}"
        for key in shown_bounds(subject)
        if subject.saved[key] > 0
    )


def argument_for_no(subject: Subject) -> str:
    """Return the section that says why a checked result's answer is no, as HTML."""
    asked = subject.saved["asked_blocks"]
    if asked > subject.chain.num_states:
        states = counted(subject.chain.num_states, "state")
        return "<h2>Why not</h2>\n" + paragraph(
            f"Each block needs a state, and there are {states}."
        )

    html = "<h2>Why not</h2>\n"
    too_few = subject.saved["lower_bound"] - 1
    if too_few > asked:
        html += paragraph(f"The argument rules out any number of blocks up to {too_few:,}.")

    html += _argument(subject, "lower_bound")
    if _can_be_exported(subject):
        html += (
            "<p>To check this without trusting cplump, give the question to any SAT solver. "
            f"<code>cplump export</code> writes it, with <code>-M {asked}</code> and the same "
            "options.</p>"
        )
    return html


def _can_be_exported(subject: Subject) -> bool:
    if subject.saved["query"] == "approximate" or not subject.criterion.has(Fact.NAMED):
        return False
    try:
        problem = Problem(subject.chain, subject.criterion.name)
        exported_domains(problem, subject.saved["asked_blocks"])
    except InputError:
        return False
    return True


def _heading(subject: Subject, key: str) -> str:
    value = subject.saved[key]
    if key == "entropy_lower_bound":
        return f"Why H(Y) is at least {bits_at_least(value)}"
    if key == "error_lower_bound":
        return f"Why the error is at least {percent_at_least(value)}"
    return f"Why it takes at least {counted(value, 'block')}"


def _argument(subject: Subject, key: str) -> str:
    claims = subject.verdict.claims
    kind_key, words = _KINDS[key]
    saved_method = words.get(str(subject.saved.get(kind_key)), "")

    if claims.confirmed_by.get(key) == WITNESS:
        return _from_witness(subject, key) or paragraph(saved_method)

    if claims.confirmed_by.get(key) == BACKTRACKING:
        return paragraph(words[BACKTRACKING])
    if subject.is_confirmed(key):
        return paragraph("The verifier has worked out a bound from the chain that is as high.")

    html = paragraph(f"{saved_method} That is {solvers_claim(subject.saved, key)}.".lstrip())
    if own := claims.best_confirmed.get(key):
        confirmed = f"The verifier does confirm {bound_in_words(key, own.value)}."
        html += paragraph(confirmed) + _for_best_confirmed(subject, key, own.kind)
    return html


def _for_best_confirmed(subject: Subject, key: str, kind: str) -> str:
    witnessed = witnessed_entropy_bound(subject)
    if key == "entropy_lower_bound" and witnessed and witnessed["entropy_bound_kind"] == kind:
        return entropy_argument(subject, witnessed)
    if key == "error_lower_bound" and kind == "flows":
        return error_argument(subject, subject.saved["asked_blocks"])

    _, words = _KINDS[key]
    return paragraph(words.get(kind, ""))


def _from_witness(subject: Subject, key: str) -> str:
    saved = subject.saved
    if key == "entropy_lower_bound":
        has_own_witness = saved.get("entropy_bound_kind") in BOUNDS_ON_ENTROPY
        if has_own_witness:
            return entropy_argument(subject, saved)
        return entropy_argument(subject, witnessed_entropy_bound(subject) or saved)
    if key == "error_lower_bound":
        return error_argument(subject, saved["asked_blocks"])

    if saved["query"] != "approximate" or saved[key] <= fewest_conceivable(subject.chain):
        return block_argument(subject)

    allowed = f"the {percent(saved['max_error'])} that is allowed"
    if saved["bound_kind"] == "flows":
        too_few = saved[key] - 1
        conclusion = f"With {counted(too_few, 'block')} the error is above {allowed}."
        return paragraph(conclusion) + error_argument(subject, too_few)
    lossless = f"Even the rarest transition takes more than {allowed}, so none can be an exception."
    return paragraph(lossless) + block_argument(subject)
