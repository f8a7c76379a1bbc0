"""Whether a question is small enough to export. This module does not load OR-Tools."""

from cplump.base.errors import InputError
from cplump.base.wording import counted
from cplump.cpsat.domains import Domains, for_export
from cplump.engine.problem import Problem

# This is above CP-SAT's own limit, since here the model is only built and not solved.
_MAX_TERMS = 1_000_000


def exported_domains(problem: Problem, num_labels: int) -> Domains:
    """Return the domains of the exported model, or refuse one that would be too large."""
    chain = problem.chain
    # The labels are counted first, because the domains themselves may not fit into memory.
    terms = chain.num_states * num_labels
    if terms <= _MAX_TERMS:
        domains = for_export(problem.structure, problem.clique, num_labels)
        terms = max(terms, domains.terms)
        if terms <= _MAX_TERMS:
            return domains

    raise InputError(
        f"the model for {counted(chain.num_states, 'state')} in {counted(num_labels, 'block')} is "
        f"too large to export: it would have about {terms:,} terms or more, and the limit is "
        f"{_MAX_TERMS:,}. Ask attain instead, which takes a chain of any size; the page of its "
        "result gives the argument for a no."
    )
