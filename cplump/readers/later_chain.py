"""The chain of a later input, with the groups and the weights that a saved result remembers."""

from typing import Any, NamedTuple

from cplump.chain import Chain
from cplump.chain.chain import noted, recording
from cplump.chain.reading import Scope, fields_of
from cplump.readers.building import chain_of, with_assignments
from cplump.readers.earlier import Earlier
from cplump.readers.later import Later, read_like
from cplump.readers.read import path_of
from cplump.readers.request import Options


class LaterChain(NamedTuple):
    """A chain, and what a result supplied to read it."""

    chain: Chain
    remembered: dict[str, Any]  # the options that were applied, and that the user did not give
    has_same_roles: bool
    is_other_form: bool  # than the result's input, so that it was recognised afresh


def read_chain_like(earlier: Earlier, path: Any, options: Options) -> LaterChain:
    """Read a chain as a saved result's own was read, unless `options` say otherwise."""
    with read_like(earlier, path_of(path), options) as later:
        reading = later.reading.replacing(weights=earlier.reading.weights)
        chain = chain_of(later.content, reading, options)

    chain = _with_remembered_assignments(chain, earlier, options)
    return LaterChain(
        chain=chain,
        remembered=_remembered_options(chain, later, given=options),
        has_same_roles=later.has_same_roles,
        is_other_form=_is_other_form(later),
    )


def _remembered_options(chain: Chain, later: Later, given: Options) -> dict[str, Any]:
    options = chain.origin.without(*fields_of(Scope.FINDING)).to_record()
    if not later.request.boundary:  # a table of transitions has its boundary without the option
        options.pop("boundary", None)
    if options.get("encoding") != later.earlier.reading.encoding:  # it was guessed just now
        options.pop("encoding", None)
    return {name: value for name, value in options.items() if name not in given}


def _is_other_form(later: Later) -> bool:
    before = later.earlier.reading
    dropped = before.to_record().keys() - later.request.to_record().keys()
    has_other_roles = bool(before.roles) and not later.has_same_roles
    has_other_options = not dropped.isdisjoint(fields_of(Scope.FORM))
    return later.request.is_guess and (has_other_roles or has_other_options)


def _with_remembered_assignments(chain: Chain, earlier: Earlier, options: Options) -> Chain:
    """Add the groups and the weights, of which the remembered ones hold for the states there."""
    before = earlier.reading
    group_of = before.within or {}
    within = {state: group for state, group in group_of.items() if state in chain.index}
    remembered: dict[str, Any] = {
        "within": within or None,
        "keep": [state for state in before.keep if state in chain.index],
    }
    if isinstance(before.weights, dict) and "weights" not in options:
        weights = {state: before.weights.get(state) for state in chain.states}
        if None not in weights.values() and any(weights.values()):
            remembered["weights"] = weights
        else:
            warning = (
                "Warning: the weights in the result do not cover this chain's states, so they "
                "are not used. Give others with --weights."
            )
            chain = noted(chain, [warning])

    # Format versions 1 and 2 do not say whether observed weights were asked for, or the default.
    lacks_observed_weights = chain.kind == "counts" and chain.weights_source == "stationary"
    wants_observed_weights = earlier.had_observed_weights and "weights" not in options
    if wants_observed_weights and lacks_observed_weights and earlier.is_of(chain):
        chain = chain.with_weights("observed")

    chain = with_assignments(chain, {**remembered, **options})
    if within and "within" not in options:
        chain = recording(chain, within_file=before.within_file)
    if "weights" in remembered:
        chain = recording(chain, weights_file=before.weights_file)
    return chain
