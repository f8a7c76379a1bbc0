"""`read_like`: reading a later input as an earlier one was read. Results and models both use it.

An option that the user gives replaces the remembered one. The input is read with the record's
options first. If that fails, or gives names that the earlier chain does not know, the input may be
of another form. It is then recognised afresh, and at last cut into the symbols of which the earlier
states are made. A remembered option that cannot apply is dropped.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.chain import Reading, Transitions
from cplump.chain.reading import Scope, fields_of
from cplump.chain.roles import NamedRoles
from cplump.readers.building import by_heading, chain_of, with_findings
from cplump.readers.earlier import Earlier
from cplump.readers.inputs import Data, opened_data
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.request import Options, UnknownColumnError, given_values

_LAYOUT_OPTIONS = ("kind", "columns", "separator")  # these can contradict each other
_FILE = re.compile(r"file(_[0-9]+)?")
_UNSHOWN = ("unit", "bare")  # these findings cause no error


@dataclass(frozen=True)
class Later:
    """A later input, taken apart in one way."""

    earlier: Earlier
    data: Data
    content: Content
    request: Reading  # the options that were applied, given or remembered

    @cached_property
    def reading(self) -> Reading:
        """The record of this reading."""
        return with_findings(self.request, self.content)

    @cached_property
    def known_share(self) -> float:
        """The share of the input's names that the earlier chain knows."""
        return self.earlier.known_share(self.content)

    @property
    def knows_most(self) -> bool:
        """Whether the earlier chain knows more than half of the input's names."""
        return self.known_share > 0.5

    @property
    def has_same_roles(self) -> bool:
        """Whether this is a table that was read by the remembered roles."""
        roles = _without_file_column(self.earlier.reading).roles
        deciding = {(role, name) for role, name in roles if role != "ignore"}
        return bool(deciding) and deciding <= set(self.reading.roles)

    @property
    def is_headed(self) -> bool:
        """Whether this is a table whose columns were told by their headings."""
        return any(not name.isdecimal() for _, name in self.reading.roles)

    @property
    def is_evident(self) -> bool:
        """Whether the input's own headings or names say how it is to be read."""
        if isinstance(self.content, Transitions):
            return self.reading.bare is None
        return self.is_headed

    @property
    def is_same_form(self) -> bool:
        """Whether the input has the form that the earlier one had, and mostly its names."""
        before = self.earlier.reading
        if isinstance(self.content, Transitions):
            is_alike = before.bare is not None and self.reading.bare == before.bare
        else:
            is_alike = self.content.unit == self.earlier.units[0] and not before.bare
        return is_alike and self.knows_most

    @property
    def is_own_input(self) -> bool:
        """Whether it gives the earlier chain again. This counts all of it, so it is asked last."""
        if not self.knows_most:
            return False
        try:
            return self.earlier.is_of(chain_of(self.content, self.reading, {}))
        except InputError:
            return False


@contextmanager
def read_like(
    earlier: Earlier, data: Any, options: Options, *, needs_symbols: bool = False
) -> Iterator[Later]:
    """Read `data` as the earlier input was read, unless the keywords in `options` say otherwise.

    A file stays open until the block ends. With `needs_symbols`, an input that can be cut into
    symbols is never taken for a list of transitions.
    """
    given = given_values(options)
    Reading(**given)  # the user's own options must agree with each other

    with opened_data(data, given.get("encoding") or earlier.encoding) as opened:
        later = _Attempts(earlier, opened, given, needs_symbols).likeliest()
        yield replace(later, request=opened.with_its_encoding(later.request))


class _Attempts:
    """The ways to read one later input."""

    def __init__(
        self, earlier: Earlier, data: Data, given: dict[str, Any], needs_symbols: bool
    ) -> None:
        self._earlier = earlier
        self._data = data
        self._given = given
        self._needs_symbols = needs_symbols
        self._is_of_prose = earlier.units[0] in ("text", "words")  # which any file can be read as

        remembered = by_heading(earlier.reading).without("encoding", *fields_of(Scope.STATES))
        self._remembered = replace(remembered, keeps_floats=earlier.has_floats)
        self._unforced = self._remembered.without(*fields_of(Scope.FORM))

    def likeliest(self) -> Later:
        """Return the first reading that is plainly right, or else the one that knows most names."""
        try:
            first = self._read(self._remembered)
        except InputError as error:
            return self._in_spite_of(error)

        if first.has_same_roles and self._serves(first):
            return self._oriented(first)

        # Any file can be read --as text, for instance, and so can the table that `fit` made of it.
        is_forced = self._with_given(self._unforced).is_guess and not first.request.is_guess
        if is_forced and not first.is_headed:
            afresh = self._afresh()
            if afresh and afresh.is_evident and afresh.knows_most and self._serves(afresh):
                return first if first.is_own_input else afresh

        is_plain = first.is_same_form or (first.is_headed and not self._is_of_prose)
        if is_plain and self._serves(first):
            return self._oriented(first)

        return self._oriented(self._best_of(first, list(self._as_symbols(first))))

    def _best_of(self, first: Later, others: list[Later]) -> Later:
        if not others or not self._serves(first):
            return max([first, *others], key=self._merit)

        ranked = sorted([first, *others], key=self._merit, reverse=True)
        if own := next((later for later in ranked if later.is_own_input), None):
            return own

        rows = others[0]
        may_be_either = first.reading.bare and rows.reading.unit == "sequence"
        if not (may_be_either and self._earlier.has_numbers_as_states):
            return ranked[0]

        # Counts look like states here, so the known names are no evidence.
        expects_counts = self._earlier.is_result or self._data.is_binary
        as_counts = expects_counts and not self._earlier.reading.unit
        chosen, other = (first, rows) if as_counts else (rows, first)
        if other.knows_most:
            chosen.content.notes.append(
                "Warning: these numbers may be counts, or the states of trajectories. For the "
                f"other reading, use --as {other.reading.bare or other.reading.unit}."
            )
        return chosen

    def _in_spite_of(self, error: InputError) -> Later:
        """Return a reading of another form. If none is likely, the input is merely faulty."""
        afresh = self._afresh()
        if afresh and afresh.knows_most and self._serves(afresh):
            return afresh

        for later in self._as_symbols(None):
            if self._is_of_prose or self._data.is_short or self._shows_no_fault(later):
                return later

        if self._earlier.is_result and self._remembered.without(*_UNSHOWN).to_record():
            raise InputError(
                f"{error} (It was read as {self._earlier.name} remembers; --afresh reads it "
                "without that.)"
            ) from None
        raise error

    def _shows_no_fault(self, later: Later) -> bool:
        """A faulty matrix or edge list also has known names, so it must not pass for rows."""
        if self._data.names_transitions and not self._needs_symbols:
            return False
        if self._earlier.reading.unit and not self._data.has_header:
            return True
        return later.known_share == 1 if self._earlier.reading.bare else later.knows_most

    def _afresh(self) -> Later | None:
        """Return the reading that no remembered option forces, if that is another one and works."""
        if self._with_given(self._unforced) != self._with_given(self._remembered):
            with suppress(InputError):
                return self._read(self._unforced)
        return None

    def _as_symbols(self, first: Later | None) -> Iterator[Later]:
        """Yield the input cut into each unit that the states may have, until one knows most."""
        if "kind" in self._given:
            return

        # The columns of an edge list say nothing about a file of trajectories.
        remembered = self._remembered if self._earlier.reading.unit else self._unforced
        units = self._earlier.units
        if first and first.reading.unit == "text" and len(units) > 1:  # prose has no rows
            units = units[1:]

        for unit in units:
            try:
                later = self._read(remembered.replacing(kind=unit))
            except InputError:
                continue
            if later.knows_most:
                yield later
                return
            if unit == units[0]:
                yield later

    def _serves(self, later: Later) -> bool:
        return not (self._needs_symbols and isinstance(later.content, Transitions))

    def _merit(self, later: Later) -> tuple[bool, float, bool, bool]:
        has_usual_unit = later.reading.unit in self._earlier.units
        # A text with new letters is still a text, even if its lines happen to be known letters.
        is_rival = self._earlier.units == ("text",) and later.reading.unit in ("sequence", "words")
        is_rival &= not later.is_headed
        share = later.known_share if later.knows_most and not is_rival else 0.0
        is_evident = later.is_evident and (later.knows_most or not self._is_of_prose)
        return self._serves(later), share, is_evident, has_usual_unit

    def _oriented(self, later: Later) -> Later:
        """Keep a remembered --transpose only for an input of the form that needed it."""
        if not later.request.transpose or "transpose" in self._given:
            return later

        before = self._earlier.reading
        if before.roles:
            is_alike = later.has_same_roles
        else:
            is_alike = later.reading.unit == before.unit and not later.reading.roles
        upright = replace(later, request=later.request.without("transpose"))
        if is_alike:
            return upright if upright.is_own_input and not later.is_own_input else later
        return later if later.is_own_input and not upright.is_own_input else upright

    def _with_given(self, remembered: Reading) -> Reading:
        try:
            return remembered.replacing(**self._given)
        except InputError:
            return remembered.without(*_LAYOUT_OPTIONS).replacing(**self._given)

    def _read(self, remembered: Reading) -> Later:
        """Read with these options, or else without those that name a column that is not there."""
        ways = [remembered, _without_file_column(remembered)]
        # A model of version 3 has no roles. Its given columns are all that it knows of its input.
        if remembered.roles or not (remembered.columns and remembered.unit):
            ways.append(remembered.without("columns", "separator", "date_format"))
        ways += [way.without("where") for way in ways]
        *requests, last = dict.fromkeys(map(self._with_given, ways))

        for request in requests:
            with suppress(UnknownColumnError):
                return self._read_exactly(request)
        return self._read_exactly(last)

    def _read_exactly(self, request: Reading) -> Later:
        content = self._data.content(request)
        _respell(content, self._earlier)
        before = self._earlier.reading
        if isinstance(content, Transitions):
            counting = [name for name in fields_of(Scope.COUNTING) if name not in self._given]
            request = request.without(*counting)

        # A table of transitions that was counted from trajectories has only the chosen rows.
        has_rows = before.unit is None if isinstance(content, Transitions) else self._data.has_rows
        if before.where and not request.where and has_rows:
            holder = "the result" if self._earlier.is_result else "the model"
            content.notes.append(
                f"Warning: {holder} chose its rows by --where {listed(before.where)}. "
                "This input lacks a column for that, so all its rows count. Give another --where, "
                "unless all its rows are used on purpose."
            )
        return Later(self._earlier, self._data, content, request)


def _respell(content: Content, earlier: Earlier) -> None:
    """Spell a table's names as the earlier chain does, unless the table has both spellings."""

    def changes(names: Sequence[str | int]) -> dict[str, str]:
        present = {name for name in names if isinstance(name, str)}
        return {name: new for name in present if (new := earlier.respelled(name)) not in present}

    if isinstance(content, Trajectories):
        new_names: Mapping[Any, str] = changes(content.symbols)
        content.symbols = [new_names.get(symbol, symbol) for symbol in content.symbols]
    elif isinstance(content, Transitions) and (new_names := changes(content.names)):
        content.rename(new_names)


def _without_file_column(reading: Reading) -> Reading:
    """Return the record for a single file. Only several files have the column of their names."""

    def others(pairs: NamedRoles) -> NamedRoles:
        return tuple(pair for pair in pairs if not (pair[0] == "id" and _FILE.fullmatch(pair[1])))

    return reading.replacing(columns=others(reading.columns), roles=others(reading.roles))
