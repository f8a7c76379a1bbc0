"""The top of the page: what was found, on whose word, and what it means in plain terms.

A saved value is shown as confirmed, or as the solver's claim. If any claim of a result is false,
none is repeated.
"""

from html import escape

from cplump.base.arrays import block_entropy, entropy_of
from cplump.base.display import (
    Facts,
    bits_at_least,
    digits_up,
    entropy_change,
    html_facts,
    percent,
    percent_at_least,
    unseen_facts,
)
from cplump.base.wording import counted, yardstick
from cplump.chain.boundary import boundary_note
from cplump.chain.chain import coarsest_labels
from cplump.chain.groups import OTHERS
from cplump.chain.weights import weights_within
from cplump.engine.problem import Problem
from cplump.page.arguments import shown_bounds, standing
from cplump.page.subject import Subject
from cplump.partition import Partition
from cplump.verifier.exceptions import NearlyLossless, find_exceptions, information_lost
from cplump.verifier.verdict import has_blocks_to_show, key_of, untold_ends

_NOTABLE_GAP = 1e-4  # in bits


def summary(subject: Subject) -> str:
    """Return the headline, with the facts under it."""
    verdict = subject.verdict
    headline = verdict.headline
    if subject.nearly:
        exceptions = counted(int(subject.nearly.exceptions.sum()), "exception")
        error = percent(subject.nearly.error)
        headline = f"With {exceptions}: the labels alone misname {error} of the steps."
    if optimality := _optimality(subject):
        headline += f" {optimality}"

    facts = list(_bound_facts(subject))
    if verdict.has_solution is not False:
        facts = [*_partition_facts(subject), *facts, *_entropy_facts(subject)]
        facts += unseen_facts(subject.chain.unseen_mass)
    else:
        facts = [*_criterion_facts(subject), *facts]
        if has_blocks_to_show(verdict):
            facts.append(("Best found", counted(subject.partition.num_blocks, "block")))
    facts += [("Note", note) for note in subject.partition.notes]
    if warning := subject.chain.origin.loss_warning:
        facts.append(("Warning", warning))
    return html_facts(headline, facts)


def _optimality(subject: Subject) -> str | None:
    """Say in which sense the partition is the best, if the result says that it is."""
    saved = subject.saved
    if not subject.is_checked or not subject.verdict.has_solution:
        return None
    if "groups" in subject.verdict.witnesses:
        return None

    if saved["status"] == "optimal":
        is_confirmed = subject.is_confirmed("status")
    elif saved["query"] == "attain" and saved["lower_bound"] == subject.partition.num_blocks:
        is_confirmed = subject.is_confirmed("lower_bound")
    else:
        return None

    rivals = "partition within the groups" if subject.chain.has_own_groups else "partition"
    if saved["asked_blocks"] and saved["query"] != "attain":
        rivals += f" with at most {counted(saved['asked_blocks'], 'block')}"

    if saved["query"] == "compress":
        better = "meets the criterion with a lower H(Y)"
        if saved["gap"] > _NOTABLE_GAP:
            better += f", by more than {digits_up(saved['gap'], digits=2):.2g} bits"
    elif saved["query"] != "approximate":
        better = "meets the criterion with fewer blocks"
    elif saved.get("max_error") is None:
        better = "has a smaller error"
    else:
        better = f"has fewer blocks and an error of at most {percent(saved['max_error'])}"

    word = "Optimal" if is_confirmed else "Optimal by the solver's claim"
    return f"{word}: no {rivals} {better}."


def _criterion_facts(subject: Subject) -> Facts:
    """A "no" means nothing without the rule that it is about."""
    if not subject.is_checked:
        return []
    within = " within the groups" if subject.chain.has_own_groups else ""
    return [("Criterion", f"{subject.criterion.title}{within}: {subject.criterion.promise}")]


def _partition_facts(subject: Subject) -> Facts:
    verdict = subject.verdict
    if subject.nearly:
        return _error_facts(subject, subject.nearly)

    facts = []
    if witness := verdict.witnesses.get(key_of(verdict.criterion)):
        facts.append(("Counterexample", str(witness)))
    if untold := untold_ends(verdict):
        facts.append(("Boundary", untold))
    return facts


def _error_facts(subject: Subject, nearly: NearlyLossless) -> Facts:
    chain = subject.chain
    coarsest = Partition(chain.states, coarsest_labels(chain))
    coarsest_error = find_exceptions(chain, coarsest, subject.criterion, subject.weights).error
    error = (
        f"{percent(nearly.error)} of the steps, under {chain.weights_source or 'equal'} weights. "
        f"With {yardstick(chain.has_own_groups)} it would be {percent(coarsest_error)}."
    )

    lost = digits_up(information_lost(chain, subject.partition, subject.weights), digits=3)
    information = (
        f"The labels alone lose at most {lost:.3g} bits a step. A file that cplump encodes loses "
        "nothing, because it spells out the state after each exception."
    )
    facts = [("Error", error), ("Information", information)]
    if untold := boundary_note(chain, subject.partition.labels, subject.criterion):
        facts.append(("Boundary", untold))
    return facts


def _bound_facts(subject: Subject) -> Facts:
    """Show the result's own bounds. Only a bare partition gets one that is found here."""
    saved = subject.saved
    claims = subject.verdict.claims
    if subject.is_checked:
        return [_checked_bound(subject, key) for key in shown_bounds(subject)]

    if "bound_kind" not in saved:
        evident = Problem(subject.chain, subject.criterion.name).evident_bound()
        text = f"{counted(evident.value, 'block')}, found without any search: {evident.reason}"
        return [("Lower bound", text)]

    facts = [("Saved claims", claims.account)]
    if claims.is_relevant and subject.verdict.has_solution:
        claimed = saved.get("lower_bound")
        if type(claimed) is int and 1 < claimed <= subject.partition.num_blocks:
            facts.insert(0, ("Lower bound", f"{counted(claimed, 'block')}, by the solver's claim"))
    return facts


def _checked_bound(subject: Subject, key: str) -> tuple[str, str]:
    """State a bound and on whose word. Its argument has a section of its own."""
    value = subject.saved[key]
    if key == "error_lower_bound":
        size = counted(subject.saved["asked_blocks"], "block")
        label = "Error at least"
        text = f"{percent_at_least(value)}, for any partition with at most {size}"
    elif key == "entropy_lower_bound":
        label = "H(Y) at least"
        text = bits_at_least(value)
    else:
        label = "Lower bound"
        text = counted(value, "block")
    return label, f"{text}. {standing(subject, key)}"


def _entropy_facts(subject: Subject) -> Facts:
    weighing = weights_within(subject.chain)
    if weighing.weights is None:
        return [("Note", note) for note in weighing.notes]

    before = entropy_of(weighing.weights)
    after = block_entropy(subject.partition.labels, weighing.weights)
    change = entropy_change(before, after, subject.chain.weights_source)
    return [("Entropy", f"{change}, where X is one state and Y is its label")]


def explanation(subject: Subject, example_html: str) -> str:
    """Explain the terms, and say whether the partition keeps the criterion's promise."""
    return terms(subject, closing_html=f" {_whether_it_is_met(subject)} {example_html}")


def terms(subject: Subject, closing_html: str = "") -> str:
    """Say what a block is and what the criterion promises, to a reader who knows neither."""
    size = ""
    if subject.verdict.has_solution is not False:
        labels = counted(subject.partition.num_blocks, "label")
        size = f": here, {labels} for {counted(subject.chain.num_states, 'name')}"

    about_blocks = (
        "A <b>block</b> is a set of states that share one number, their <b>label</b>. "
        f"A <b>lumping</b> writes each state's label in its place{size}. "
        "It is <b>lossless</b> if the states can be worked out again from the labels."
    )
    if subject.chain.has_own_groups:
        about_blocks += (
            " The states were also given <b>groups</b>, which no block may mix. Those that were "
            f"given none form the group {OTHERS}."
        )

    criterion = subject.criterion
    about_criterion = (
        f"The criterion here is <b>{escape(criterion.title)}</b>. "
        f"It promises that {escape(criterion.promise)}."
    )
    return f"<p>{about_blocks}</p><p>{about_criterion}{closing_html}</p>"


def _whether_it_is_met(subject: Subject) -> str:
    verdict = subject.verdict
    key = key_of(verdict.criterion)
    if subject.nearly:
        return "These blocks keep that promise on every transition but the <b>exceptions</b> below."
    if key in verdict.undecided:
        return "Whether these blocks keep that promise is too costly to decide."
    if key in verdict.witnesses:
        return "These blocks do not keep that promise."
    return "These blocks keep that promise."
