"""Files in, chains out. What cannot be told apart is refused, never guessed in silence.

These names are all that a model needs in order to read new data, and all that it may use.
"""

from cplump.readers.added_columns import NO_ROW, Additions, write_extended
from cplump.readers.added_frames import extended_arrow, extended_frame, like_frame
from cplump.readers.building import listed_transitions
from cplump.readers.containers import files_named_by
from cplump.readers.containers.arrow_input import require_pyarrow
from cplump.readers.earlier import Earlier
from cplump.readers.formats.documents import load_json
from cplump.readers.inputs import Frame, Lists
from cplump.readers.later import Later, read_like
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.spelling import spelled_like
from cplump.readers.text.names import plain_spaces
from cplump.readers.text.source import Source, opened

__all__ = [
    "NO_ROW",
    "Additions",
    "Earlier",
    "Frame",
    "Later",
    "Lists",
    "Source",
    "Symbols",
    "Trajectories",
    "extended_arrow",
    "extended_frame",
    "files_named_by",
    "like_frame",
    "listed_transitions",
    "load_json",
    "opened",
    "plain_spaces",
    "read_like",
    "require_pyarrow",
    "spelled_like",
    "write_extended",
]
