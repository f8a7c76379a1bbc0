"""From what an input holds to its chain, which records how it was read."""

import os
from dataclasses import replace

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import BOUNDARY, Chain, Reading, Transitions
from cplump.chain.chain import chain_from, noted, recording
from cplump.chain.reading import Scope, fields_of
from cplump.chain.transitions import index_names
from cplump.readers.assignments import read_groups, read_weights
from cplump.readers.layouts.claims import Content
from cplump.readers.request import Options
from cplump.readers.signs import counted_and_checked, one_way_notes
from cplump.readers.text.names import lookalike_notes, with_plain_spaces


def with_findings(request: Reading, content: Content) -> Reading:
    """Return the record of reading `content`: the request, and what the readers found out."""
    if isinstance(content, Transitions):
        found = content.origin
        findings = {"unit": None, "bare": _bare_form(content), "grams": None}
    else:
        found = Reading(roles=content.roles, date_order=content.date_order, where=content.where)
        findings = {"unit": content.unit, "bare": None}

    reading = request.replacing(
        roles=found.roles,
        date_order=found.date_order,
        where=found.where or request.where,
        **findings,
    )
    return by_heading(reading)


def _bare_form(found: Transitions) -> str | None:
    """Return what the entries were taken for, if only their shape says that they are no states."""
    if found.is_matrix:
        return "matrix" if list(found.names) == index_names(len(found.names)) else None
    return None if any(not name.isdecimal() for _, name in found.origin.roles) else "edges"


def by_heading(reading: Reading) -> Reading:
    """Name the columns that were given by position as the roles do, so that they may move."""
    by_position = {role for role, name in reading.columns if name.replace(":", "").isdecimal()}
    recorded = [(role, name) for role, name in reading.roles if role in by_position]
    replaced = {role for role, _ in recorded}
    others = [(role, name) for role, name in reading.columns if role not in replaced]
    return reading.replacing(columns=(*others, *recorded))


def chain_of(content: Content, reading: Reading, options: Options) -> Chain:
    """Count or check the content, and drop the transitions that the reading leaves out.

    `options` may ask for observed weights, under which the dropped mass is then taken.
    """
    plain = reading.without(*fields_of(Scope.STATES), "dropped_transitions", "dropped_mass")
    if isinstance(content, Transitions):
        found = listed_transitions(content, plain)
    else:
        found = _finished(counted_and_checked(content, plain))
    chain = chain_from(found)

    weights = options.get("weights")
    is_remembered = weights is None and reading.weights == "observed" and chain.kind == "counts"
    if is_remembered or _is_observed(weights):
        chain = chain.with_weights("observed")

    # The threshold is next, or a row of noise beside a self-loop would be scaled up to certainty.
    if reading.threshold:
        chain = chain.thresholded(reading.threshold)
    if reading.jump_chain:
        chain = chain.jump_chain()
    return chain


def listed_transitions(content: Transitions, reading: Reading) -> Transitions:
    """Apply the options to input that lists transitions, and so has no trajectories."""
    _refuse_counting(content, reading)

    # The table that `fit --boundary` wrote reads back to the same chain.
    has_boundary = BOUNDARY in content.names and BOUNDARY not in reading.missing
    origin = reading.replacing(boundary=has_boundary)
    found = replace(content, origin=origin, notes=list(content.notes))
    if reading.missing:
        found.drop(reading.missing)
        if not found.names:
            raise InputError("--missing leaves no state. Give it only the marks of gaps.")
    return _finished(found)


def _refuse_counting(found: Transitions, reading: Reading) -> None:
    remedy = "Leave it out, or give the data that was counted."
    if reading.ngram != 2 or reading.fold:
        option = "--fold" if reading.fold else "--ngram"
        raise InputError(
            f"{option} needs text, words or trajectories, and this is {found.form}. {remedy}"
        )
    if reading.boundary and BOUNDARY in found.names:
        raise InputError(
            f"--boundary needs trajectories, and this is {found.form}. It has the state "
            f"{quoted(BOUNDARY)} already, which stays alone in its block. Leave out --boundary."
        )
    if reading.boundary:
        raise InputError(
            f"--boundary needs trajectories, and this is {found.form}, which does not say where "
            f"they begin and end. {remedy}"
        )


def _finished(found: Transitions) -> Transitions:
    if found.origin.unit not in ("text", "words"):
        _check_names(found)
    if found.origin.transpose:
        found.transpose()
    return found


def _check_names(found: Transitions) -> None:
    """Merge a table's names that differ only in their kind of space, and warn of similar ones."""
    is_table = found.origin.unit is not None or found.form.startswith("an edge list")
    if is_table and (changes := with_plain_spaces(found.names, found.notes)):
        found.rename(changes)

    found.notes += lookalike_notes(found.names)
    # With a boundary, trajectories of two states are a chain like any other.
    if not found.origin.boundary:
        found.notes += one_way_notes(found)


def with_assignments(chain: Chain, options: Options) -> Chain:
    """Give the chain the groups and the weights that the options hold or name a file for."""
    within = options.get("within")
    if isinstance(within, str | os.PathLike):
        chain = read_groups(within, chain)
        group_names = chain.groups.names if chain.groups else ()
        chain = noted(chain, lookalike_notes(group_names, "groups"))
        chain = recording(chain, within_file=os.fspath(within))
    else:
        chain = chain.with_groups(within)
    chain = chain.with_groups(keep=options.get("keep", ()))

    weights = options.get("weights")
    if weights is None or _is_observed(weights):
        return chain
    if isinstance(weights, str | os.PathLike):
        return recording(read_weights(weights, chain), weights_file=os.fspath(weights))
    return chain.with_weights(weights)


def _is_observed(weights: object) -> bool:
    """Return whether `weights` is the word "observed". A file of that name wins."""
    return isinstance(weights, str) and weights == "observed" and not os.path.isfile(weights)
