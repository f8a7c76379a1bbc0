"""The structure of an XES document: a log holds traces, and a trace holds events."""

from collections.abc import Iterable
from typing import Protocol
from xml.parsers import expat

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.readers.text.xml import local_name

CUT_SHORT = "the XES log ends before its closing </log>, so it is cut short. Copy it again."

_LOG_DEPTH = 1
_TRACE_DEPTH = 2
_EVENT_DEPTH = 3
_ATTRIBUTE_DEPTH = 4
_MAX_DEPTH = 32
_MAX_TAG_BYTES = 16 << 20


def float_cell(value: str) -> str:
    """Return a float's value as a cell. pm4py writes a missing value of any type as NaN."""
    return "" if value.lower() == "nan" else value


class Listener(Protocol):
    """Is told of a log's traces and events, in the order of the file."""

    def start_trace(self) -> None:
        """Begin a trace, which ends the one before."""

    def add_trace_attribute(self, key: str, value: str) -> None:
        """Give the current trace an attribute."""

    def add_event(self, keys: tuple[str, ...], values: Iterable[str]) -> None:
        """Give the current trace its next event, with these attributes."""


class LogParser:
    """Parses a log that is fed to it piece by piece, and tells a listener what it finds.

    Only the own attributes of traces and events are passed on. The log's attributes, the globals
    and nested attributes are not. No entity is expanded, and nothing outside the file is opened.
    """

    def __init__(self, listener: Listener) -> None:
        self.skipped_lines = 0  # of the file, which were read without this parser
        self.events_outside_traces = 0

        self._listener = listener
        self._depth = 0
        self._is_in_trace = False
        self._event: dict[str, str] | None = None  # the attributes of the open event
        self._bytes_fed = 0
        self._last_event_end = -1  # the position of its closing tag, in bytes

        self._expat = expat.ParserCreate("utf-8")
        self._expat.StartElementHandler = self._open_element
        self._expat.EndElementHandler = self._close_element
        self._expat.StartDoctypeDeclHandler = self._check_document_type

    def feed(self, text: str) -> None:
        """Parse the next piece of the document."""
        content = text.encode("utf-8", "surrogatepass")
        try:
            self._expat.Parse(content, False)
        except expat.ExpatError as error:
            raise self._malformed(error) from None

        self._bytes_fed += len(content)
        if self._bytes_fed - self._expat.CurrentByteIndex > _MAX_TAG_BYTES:
            raise InputError(
                f"{self._place()}: a tag or comment is longer than {_MAX_TAG_BYTES >> 20} MiB. "
                "Close it, or export the log again."
            )

    def has_just_closed_event(self, closing_tag: str) -> bool:
        """Say whether `closing_tag`, which was fed last, ended an event of a trace.

        It did not if it stood in a comment, for example.
        """
        return self._last_event_end == self._bytes_fed - len(closing_tag.encode())

    def finish(self) -> None:
        """Check that the document is complete."""
        try:
            self._expat.Parse(b"", True)
        except expat.ExpatError as error:
            if self._depth > 0:
                raise InputError(CUT_SHORT) from None
            raise self._malformed(error) from None

    def _open_element(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        name = local_name(tag)

        if name == "event":
            self._open_event()
        elif name == "trace":
            self._open_trace()
        elif self._depth > _MAX_DEPTH:
            raise InputError(
                f"{self._place()}: elements are nested more than {_MAX_DEPTH} deep. Export the "
                "log without its nested attributes."
            )
        elif self._depth == _LOG_DEPTH and name != "log":
            raise InputError(
                f"this is XML with the root {quoted(tag)}, not an XES log. Export it as XES or CSV."
            )
        elif "key" in attributes and "value" in attributes:
            value = float_cell(attributes["value"]) if name == "float" else attributes["value"]
            if self._depth == _ATTRIBUTE_DEPTH and self._event is not None:
                self._event[attributes["key"]] = value
            elif self._depth == _EVENT_DEPTH and self._is_in_trace:
                self._listener.add_trace_attribute(attributes["key"], value)

    def _open_trace(self) -> None:
        if self._depth != _TRACE_DEPTH:
            raise InputError(
                f"{self._place()}: a trace is nested in something other than the log. Close that "
                "element first, or export the log again."
            )
        self._is_in_trace = True
        self._listener.start_trace()

    def _open_event(self) -> None:
        if self._depth == _EVENT_DEPTH and self._is_in_trace:
            self._event = {}
        elif self._depth == _TRACE_DEPTH:
            self.events_outside_traces += 1
        else:
            raise InputError(
                f"{self._place()}: an event is nested in something other than a trace. Close that "
                "element first, or export the log again as XES or CSV."
            )

    def _close_element(self, tag: str) -> None:
        if self._depth == _EVENT_DEPTH and self._event is not None:
            self._listener.add_event(tuple(self._event), self._event.values())
            self._event = None
            self._last_event_end = self._expat.CurrentByteIndex
        elif self._depth == _TRACE_DEPTH:
            self._is_in_trace = False
        self._depth -= 1

    def _check_document_type(
        self, name: str, system_id: str | None, public_id: str | None, has_declarations: bool
    ) -> None:
        if has_declarations or system_id:
            raise InputError(
                f"{self._place()}: the DOCTYPE may declare entities, which XES does not use and "
                "cplump never expands. Remove it, and write out the text of any entity."
            )

    def _place(self) -> str:
        return f"line {self._expat.CurrentLineNumber + self.skipped_lines:,}"

    def _malformed(self, error: expat.ExpatError) -> InputError:
        cause = expat.ErrorString(error.code)
        return InputError(
            f"line {error.lineno + self.skipped_lines:,} is not valid XML ({cause}). Correct it, "
            "or export the log again."
        )
