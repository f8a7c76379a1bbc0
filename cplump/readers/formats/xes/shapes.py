"""A shortcut through a long log: markup that repeats is parsed only once.

The text is cut after each `</event>`. What is left of a piece without its values is its *shape*,
and most logs have only a few. The parser is shown a new shape once, with numbers for its values,
which tells where each value belongs. Later pieces of that shape need no parsing, which makes
reading several times faster. Any other piece goes to the parser as it is.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from cplump.base.errors import InputError
from cplump.readers.formats.xes.parser import Listener, LogParser, float_cell

_WHOLE_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_VALUE_ATTRIBUTE = re.compile(r"\svalue\s*=")
_OPEN_FLOAT = re.compile(r"<(?:[^\s<>:]+:)?float\s[^<]*\Z")
_MAX_SHAPES = 5000
_MAX_SHAPE_LENGTH = 20_000


@dataclass
class _Shape:
    """Where the values of a piece belong. A slot is the position of a value in the piece."""

    starts_trace: bool = False
    trace_slots: dict[str, int] = field(default_factory=dict)
    event_keys: tuple[str, ...] = ()
    event_slots: list[int] = field(default_factory=list)
    float_slots: list[int] = field(default_factory=list)
    num_lines: int = 0


class _ShapeListener:
    """Builds a shape from a piece whose values are the numbers of their slots."""

    def __init__(self) -> None:
        self.shape = _Shape()
        self.calls: list[str] = []

    def start_trace(self) -> None:
        self.calls.append("trace")
        self.shape.starts_trace = True

    def add_trace_attribute(self, key: str, value: str) -> None:
        if not self.shape.starts_trace:
            self.calls.append("attribute of the trace before")
        self.shape.trace_slots[key] = int(value)

    def add_event(self, keys: tuple[str, ...], values: Iterable[str]) -> None:
        self.calls.append("event")
        self.shape.event_keys = keys
        self.shape.event_slots = [int(value) for value in values]


class ShapeReader:
    """Reads a log's text for a listener, and hands `parser` only what has no known shape."""

    def __init__(self, parser: LogParser, listener: Listener, prefix: str, quote: str) -> None:
        """`prefix` is that of the log's tags, such as "xes:". `quote` encloses most values."""
        self._parser = parser
        self._listener = listener
        self._prefix = prefix
        self._closing_tag = f"</{prefix}event>"
        self._quote = quote
        self._empty_value = f"value={quote}{quote}"
        # XML turns a tab or a line break in a value into a space, which is left to the parser.
        self._value_pattern = re.compile(rf"value={quote}([^{quote}<\x00-\x1f]*+){quote}")
        self._shapes: dict[str, _Shape | None] = {}
        self._is_between_events = False

    def read(self, chunks: Iterable[str]) -> None:
        """Read the whole document."""
        rest = ""
        for chunk in chunks:
            *pieces, rest = (rest + chunk).split(self._closing_tag)
            for piece in pieces:
                self._read_piece(piece)

            if not pieces:  # text without events must not pile up
                self._parser.feed(rest)
                self._is_between_events = False
                rest = ""

        self._parser.feed(rest)
        self._parser.finish()

    def _read_piece(self, piece: str) -> None:
        """Read the text from one `</event>` up to the next."""
        parts = self._value_pattern.split(piece)
        values = parts[1::2]
        shape = self._shape_of(parts[::2]) if self._is_between_events else None

        if shape and "&" in piece:
            try:
                values = [_without_references(text) if "&" in text else text for text in values]
            except expat.ExpatError:  # the log's own parser meets it too, and knows the line
                shape = None

        if shape is None:
            self._parser.feed(piece + self._closing_tag)
            self._is_between_events = self._parser.has_just_closed_event(self._closing_tag)
            return

        for slot in shape.float_slots:
            values[slot] = float_cell(values[slot])
        if shape.starts_trace:
            self._listener.start_trace()
            for key, slot in shape.trace_slots.items():
                self._listener.add_trace_attribute(key, values[slot])
        self._listener.add_event(shape.event_keys, map(values.__getitem__, shape.event_slots))
        self._parser.skipped_lines += shape.num_lines

    def _shape_of(self, markup: list[str]) -> _Shape | None:
        """Return the shape of the piece that has this markup around its values, if it has one."""
        text = self._empty_value.join(markup)
        if text in self._shapes:
            return self._shapes[text]
        if len(self._shapes) >= _MAX_SHAPES or len(text) > _MAX_SHAPE_LENGTH:
            return None

        self._shapes[text] = self._parsed_shape(markup) if self._is_plain(markup) else None
        return self._shapes[text]

    def _is_plain(self, markup: list[str]) -> bool:
        """Say whether what was cut out of the markup is certain to be its values, and all of them.

        In a comment, an instruction or the other quotes, what looks like a value may be none.
        """
        text = " ".join(_WHOLE_COMMENT.sub("", part) for part in markup)
        other_quote = "'" if self._quote == '"' else '"'
        may_hide_values = any(mark in text for mark in ("<!", "<?", other_quote))
        return not may_hide_values and not _VALUE_ATTRIBUTE.search(text)

    def _parsed_shape(self, markup: list[str]) -> _Shape | None:
        """Return None unless the piece is one event, perhaps after the start of a new trace."""
        quote = self._quote
        numbered = [f"{text}value={quote}{slot}{quote}" for slot, text in enumerate(markup[:-1])]
        piece = "".join(numbered) + markup[-1]

        listener = _ShapeListener()
        parser = LogParser(listener)
        parser.feed(f"<log><{self._prefix}trace>")
        listener.calls.clear()
        listener.shape = _Shape(
            float_slots=[slot for slot, text in enumerate(markup[:-1]) if _OPEN_FLOAT.search(text)],
            num_lines=len(re.findall(r"\r\n?|\n", piece)),
        )
        try:
            parser.feed(piece + self._closing_tag)
        except InputError:  # the log's own parser meets it too, and knows the line
            return None

        is_one_event = listener.calls in (["event"], ["trace", "event"])
        is_closed = parser.has_just_closed_event(self._closing_tag)
        if is_one_event and is_closed and not parser.events_outside_traces:
            return listener.shape
        return None


def usual_quote(opening: str) -> str:
    """Return the quotation mark that most values in the opening of a log have."""
    return max("\"'", key=lambda quote: opening.count(f"value={quote}"))


@lru_cache(maxsize=1 << 12)
def _without_references(value: str) -> str:
    """Return the value with its references, such as `&amp;` and `&#233;`, replaced."""
    attributes: dict[str, str] = {}
    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler = lambda _, found: attributes.update(found)

    in_quotes = value.replace('"', "&quot;")
    parser.Parse(f'<string value="{in_quotes}"/>'.encode("utf-8", "surrogatepass"), True)
    return attributes["value"]
