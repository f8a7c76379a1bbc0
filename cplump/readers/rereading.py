"""Reading a chain in the way that a saved result remembers.

An option that the user gives replaces the remembered one of its name. A remembered option that
cannot apply to the input is dropped: `--ngram` for a table of counts, say, or `--keep` for a state
that the chain lacks. Input of another form than the result's is recognised afresh.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.chain import Chain, Transitions
from cplump.chain.chain import noted, with_choices
from cplump.readers.content import content_of
from cplump.readers.read import (
    ReadingOptions,
    path_of,
    plain_chain,
    simplified,
    with_assignments,
)
from cplump.readers.request import UnknownColumnError
from cplump.readers.saved_reading import SavedReading
from cplump.readers.text.source import Source, opened

# These options force one form on the input, so they would misread an input of another.
_FORM_OPTIONS = ("kind", "columns", "separator", "date_format", "select", "encoding", "transpose")
_LAYOUT_OPTIONS = ("kind", "columns", "separator")  # these can contradict each other
_TRAJECTORY_OPTIONS = ("ngram", "fold", "boundary")


class Reading(NamedTuple):
    """A chain, and the remembered options that were applied to it."""

    chain: Chain
    remembered: dict[str, Any]
    is_other_form: bool = False  # than the result's input, so that it was recognised afresh


def read_as_saved(path: Any, given: Mapping[str, Any], saved: SavedReading) -> Reading:
    """Read a chain with the `given` keywords of `read`, and otherwise as `saved` remembers."""
    ReadingOptions(**given).request()  # the user's own options must agree with each other
    remembered = _without(saved.options, *given)
    try:
        ReadingOptions(**remembered, **given).request()
    except InputError:
        remembered = _without(remembered, *_LAYOUT_OPTIONS)

    with opened(path_of(path), given.get("encoding")) as source:
        reading = _best_reading(source, given, remembered, saved)
    return _with_saved_assignments(reading, given, saved)


def _best_reading(
    source: Source, given: Mapping[str, Any], remembered: dict[str, Any], saved: SavedReading
) -> Reading:
    """Read the input as the result's was, unless it turns out to be of another form."""

    def read_afresh() -> Reading | None:
        """Return the reading that no remembered option forces, if that is another one and works."""
        unforced = _without(remembered, *_FORM_OPTIONS)
        if unforced == remembered:
            return None
        try:
            return _reading(source, given, unforced)._replace(is_other_form=True)
        except InputError:
            return None

    try:
        as_saved = _reading(source, given, remembered)
    except UnknownColumnError:
        unforced = _without(remembered, *_FORM_OPTIONS)
        return _reading(source, given, unforced)._replace(is_other_form=True)
    except InputError as error:
        afresh = read_afresh()
        if afresh and saved.knows_most_of(afresh.chain):
            return afresh
        if not remembered:
            raise
        raise InputError(
            f"{error} (It was read as {saved.name} remembers; --afresh reads it without that.)"
        ) from None

    if saved.is_of(as_saved.chain):
        return as_saved

    afresh = read_afresh()
    if afresh and _shows_another_form(afresh.chain, as_saved.chain, saved):
        return afresh
    return as_saved


def _shows_another_form(afresh: Chain, as_saved: Chain, saved: SavedReading) -> bool:
    """Return whether the remembered options misread an input that they did not refuse.

    Any file can be read `--as text`, for instance, and so can the table that `fit` made of a text.
    """
    if saved.is_of(afresh):
        return True

    saved_roles = set(saved.options.get("roles", ()))
    has_saved_columns = bool(saved_roles) and saved_roles == set(as_saved.origin.roles)
    has_own_headings = any(not name.isdecimal() for _, name in afresh.origin.roles)
    return has_own_headings and not has_saved_columns and saved.knows_most_of(afresh)


def _reading(source: Source, given: Mapping[str, Any], remembered: dict[str, Any]) -> Reading:
    """Read the input with these options, without a remembered --where that names no column."""
    try:
        return _reading_of_rows(source, given, remembered)
    except UnknownColumnError:
        if "where" not in remembered:
            raise

    reading = _reading_of_rows(source, given, _without(remembered, "where"))
    if reading.chain.origin.unit is None:  # a table of transitions was counted from chosen rows
        return reading
    warning = (
        f"Warning: the result's rows were chosen by --where {listed(remembered['where'])}. This "
        "input lacks a column for that, so all its rows are used."
    )
    return reading._replace(chain=noted(reading.chain, [warning]))


def _reading_of_rows(
    source: Source, given: Mapping[str, Any], remembered: dict[str, Any]
) -> Reading:
    """Make the chain, and drop the remembered options for which the input has no use."""

    def options() -> ReadingOptions:
        return ReadingOptions(**remembered, **given)

    if "encoding" in remembered:
        source = Source(source.rewound(), f"input{source.suffix}", remembered["encoding"])

    content = content_of(source, options().request())
    if isinstance(content, Transitions):
        remembered = _without(remembered, *_TRAJECTORY_OPTIONS)

    chain = plain_chain(content, options().request(), options())
    if remembered.get("weights") == "observed" and chain.kind != "counts":
        remembered = _without(remembered, "weights")

    is_other_form = False
    if "roles" in remembered and set(remembered["roles"]).isdisjoint(chain.origin.roles):
        remembered = _without(remembered, "roles")
        is_other_form = options().request().is_guess

    return Reading(simplified(chain, options()), remembered, is_other_form)


def _with_saved_assignments(
    reading: Reading, given: Mapping[str, Any], saved: SavedReading
) -> Reading:
    """Add the groups and the weights, of which the remembered ones hold for the states there."""
    chain = reading.chain
    remembered = _without(reading.remembered, "within", "keep")

    within = reading.remembered.get("within", {})
    if within := {state: group for state, group in within.items() if state in chain.index}:
        remembered["within"] = within
    if keep := [state for state in reading.remembered.get("keep", ()) if state in chain.index]:
        remembered["keep"] = keep

    if isinstance(remembered.get("weights"), dict):
        saved_weights = remembered.pop("weights")
        weights = {state: saved_weights.get(state) for state in chain.states}
        if None not in weights.values() and any(weights.values()):
            remembered["weights"] = weights
        else:
            warning = (
                f"Warning: the weights in {saved.name} do not cover this chain's states, so they "
                "are not used. Give others with --weights."
            )
            chain = noted(chain, [warning])

    # Format versions 1 and 2 do not say whether observed weights were asked for, or the default.
    lacks_observed_weights = chain.kind == "counts" and chain.weights_source == "stationary"
    wants_observed_weights = saved.had_observed_weights and "weights" not in given
    if wants_observed_weights and lacks_observed_weights and saved.is_of(chain):
        chain = chain.with_weights("observed")
        remembered["weights"] = "observed"

    chain = with_assignments(chain, ReadingOptions(**remembered, **given))
    files = {f"{option}_file": file for option, file in saved.files.items() if option in remembered}
    return reading._replace(chain=with_choices(chain, **files), remembered=remembered)


def _without(options: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in names}
