"""Reads new data as a model's own input was read, unless the user's options say otherwise."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cplump.base.errors import InputError
from cplump.base.wording import listed
from cplump.chain import Chain, Origin, Transitions
from cplump.lumped.grams import gram_length
from cplump.readers.content import content_of
from cplump.readers.formats.memory import table_of_frame, trajectories_in_memory
from cplump.readers.formats.molecules import looks_like_fasta
from cplump.readers.formats.xes import looks_like_xes
from cplump.readers.layouts import paths, prose
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.layouts.remembered import with_remembered_roles
from cplump.readers.layouts.shapes import has_matrix_names
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.request import Request, UnknownColumnError, refuse_where, with_options
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.names import as_whole
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source
from cplump.readers.text.table import Table

_UNITS = ("text", "words", "sequence")


@dataclass(frozen=True)
class NewDataOptions:
    """What the user says about new data. Each option replaces what the model remembers."""

    kind: str | None = None
    encoding: str | None = None
    select: str | None = None
    columns: Mapping[str, Any] | None = None
    where: Iterable[str] | None = None
    missing: Iterable[Any] | None = None
    separator: str | None = None
    date_format: str | None = None


def _request(chain: Chain, remembered: Origin, options: NewDataOptions) -> Request:
    """Return the request for what the model remembers, with the user's options in its place."""
    if options.kind not in (None, *_UNITS):
        raise InputError(f"a model reads no kind {options.kind!r}. Use one of {', '.join(_UNITS)}.")

    if not remembered.unit:
        # The columns of an edge list or a matrix say nothing about a file of trajectories.
        remembered = replace(remembered, columns=())
    origin = with_options(
        remembered,
        columns=options.columns,
        where=options.where,
        missing=options.missing,
        separator=options.separator,
        date_format=options.date_format,
    )
    has_floats = any(as_whole(word) != word for name in chain.states for word in name.split(" "))
    return Request(kind=options.kind, select=options.select, origin=origin, keeps_floats=has_floats)


def _read(chain: Chain, options: NewDataOptions, read: Callable[[Request], Content]) -> Content:
    """Read with all that the model remembers, or else without what names an absent column."""
    ways = _ways_to_remember(chain.origin, options)
    for remembered in ways:
        try:
            content = read(_request(chain, remembered, options))
            break
        except UnknownColumnError:
            if remembered is ways[-1]:
                raise

    is_table = isinstance(content, Trajectories | Transitions)
    if is_table and remembered.where != chain.origin.where:
        content.notes.append(
            f"Warning: the model chose its rows by --where {listed(chain.origin.where)}. This "
            "input lacks a column for that, so all its rows count."
        )
    return content


def _ways_to_remember(origin: Origin, options: NewDataOptions) -> list[Origin]:
    """Return the model's origin, and then the same without its columns, its conditions or both."""
    ways = [origin]
    # Without `roles`, the columns that were given are all that the model knows of its input.
    if origin.columns and origin.roles and not options.columns:
        ways.append(replace(origin, columns=()))
    if origin.where and not options.where:
        ways += [replace(way, where=()) for way in ways]
    return ways


def description_of(content: Content, chain: Chain) -> str:
    """Return what the data was taken for, and whether its columns were read as the model's were."""
    if isinstance(content, Transitions):
        return content.form
    form = content.form or ("trajectories" if content.unit == "sequence" else content.unit)

    def deciding(roles: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
        return {(role, heading) for role, heading in roles if role != "ignore"}

    remembered = deciding(chain.origin.roles)
    if remembered and remembered <= deciding(content.roles):
        return f"{form}, as the model remembers"
    return form


def notes_on_columns(chain: Chain) -> list[str]:
    """Return the notes on a chain's input that are not given again for new data.

    A note with a number in it names a line or counts rows. It is about one file, so it is always
    given, even if an earlier file had the same.
    """
    record = chain.reading_record()
    if "roles" not in record:
        return []
    return [note for note in record.get("notes", []) if not any(char.isdigit() for char in note)]


def content_in_file(chain: Chain, source: Source, options: NewDataOptions) -> Content:
    """Return the trajectories in a file, or its transitions if it is plainly a table of them."""

    def read(request: Request) -> Content:
        return _counts_in(chain, source, request) or _trajectories_in(chain, source, request)

    return _read(chain, options, read)


def content_in_frame(chain: Chain, frame: Any, options: NewDataOptions) -> Content:
    """Return the same for a DataFrame. If it has a single column, that holds the states."""

    def read(request: Request) -> Content:
        table = Table(table_of_frame(frame, request))
        if counts := _counts_in(chain, table.source, request):
            return counts
        if table.width == 1 and not request.roles:
            request = _with_columns(request, (("state", "1"),))
        return read_table(table, replace(request, kind="sequence"))

    return _read(chain, options, read)


def symbols_in_memory(chain: Chain, data: Any, options: NewDataOptions) -> Symbols:
    """Return the symbols of one trajectory, or of a list of them."""
    request = _request(chain, replace(chain.origin, where=()), options)
    refuse_where(request, "a list of states")
    return trajectories_in_memory(data, request)


def symbols_to_encode(chain: Chain, source: Source, options: NewDataOptions) -> Symbols:
    """Return the symbols in a file, or raise if the file could not be restored from them."""
    if _is_binary(source):
        raise InputError(
            "only text files are encoded: a workbook or an array would not come back byte for "
            "byte. Save it as CSV, or use model.encode in Python."
        )
    if options.kind not in ("text", "words") and looks_like_xes(source):
        raise InputError(
            "an XES log is not encoded: it is read as a table, and its XML would not come back "
            "byte for byte. Encode that table, which `apply -o TABLE.csv` writes."
        )

    content = _read(chain, options, lambda request: _trajectories_in(chain, source, request))
    if not isinstance(content, Symbols):
        raise InputError(f"this is {content.form}. Only trajectories are encoded.")
    if content.unit == "sequence" and without_markdown(source) is not source:
        raise InputError("a table in Markdown cannot be encoded in place. Save it as CSV.")
    return content


def _trajectories_in(chain: Chain, source: Source, request: Request) -> Content:
    """Cut a file into letters, words or states. A graph format still gives transitions."""
    if _is_binary(source) or looks_like_xes(source):
        return content_of(source, replace(request, kind=request.kind or "sequence"))

    unit = _unit_of(chain, source, request)
    if unit == "sequence" and Table(source).body:
        return content_of(source, replace(request, kind=unit))
    if unit != "sequence":
        refuse_where(request, "prose")
    return stream(source, Layout(unit), request)


def _unit_of(chain: Chain, source: Source, request: Request) -> str:
    if request.kind:
        return request.kind
    if request.roles:
        return "sequence"
    has_line_breaks = any("\n" in name for name in chain.states)
    if looks_like_fasta(source) and not has_line_breaks:
        return "sequence"
    return chain.origin.unit or _likely_unit(chain, source)


def _likely_unit(chain: Chain, source: Source) -> str:
    """Guess how to cut a file for a chain that was not counted from symbols."""
    table = Table(source)
    if gram_length(chain, "text") is not None:  # the states could be letters
        if any(name != name.strip() for name in chain.states):
            return "text"
        cells = (cell.strip() for row in table.body for cell in row.filled)
        if not any(cell in chain.index for cell in cells) and ">" not in source.opening:
            return "text"

    task = Task(table, Request())
    if prose.claim(task) and not paths.claim(task):
        return "words"
    return "sequence"


def _counts_in(chain: Chain, source: Source, request: Request) -> Transitions | None:
    """Return the file's transitions, if it is a table of them and the model's input was no text."""
    if request.kind or chain.origin.unit in ("text", "words"):
        return None
    if not chain.origin.unit and not request.roles and not chain.origin.roles:
        request = _with_columns(request, chain.origin.columns)
    if not _may_hold_counts(chain, source, request):
        return None
    content = content_of(source, request)
    return content if isinstance(content, Transitions) else None


def _may_hold_counts(chain: Chain, source: Source, request: Request) -> bool:
    if request.roles:
        return bool(request.roles & {"from", "to"})
    if looks_like_xes(source):
        return False
    if _is_binary(source):
        return not chain.origin.unit

    table = Table(without_markdown(source))
    if remembered_roles := with_remembered_roles(table, request).roles:
        return bool(remembered_roles & {"from", "to"})
    if not chain.origin.unit and table.body and has_matrix_names(table.body):
        return True
    return bool(edge_header(Task(table, request)))


def _with_columns(request: Request, columns: tuple[tuple[str, str], ...]) -> Request:
    return replace(request, origin=replace(request.origin, columns=columns))


def _is_binary(source: Source) -> bool:
    return source.head.startswith((NPY_MAGIC, ZIP_MAGIC, b"MATLAB"))
