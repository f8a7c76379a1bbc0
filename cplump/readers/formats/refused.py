"""Formats that announce themselves and are not read. Each is refused by its name."""

import re
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.source import Source

_SIGNATURE_LENGTH = 3000
_PICKLE = "a pickle, and cplump never unpickles. Save it as .npz or CSV."
_GIVE_TRANSITIONS = "Give the model's transitions, as a .tra file."

# The first bytes of each binary format, and what follows "this is" in its refusal.
_BINARY_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls). Save it as .xlsx or CSV.",
    b"\x89HDF": "HDF5, which is not read. Save the matrix as .npy or .npz.",
    b"%PDF": "a PDF. Save its text or table as a plain file.",
    b"PAR1\x15": "Parquet. Load it with pandas and use Chain.from_dataframe, or save it as CSV.",
    **{bytes((0x80, protocol)): _PICKLE for protocol in range(2, 6)},
}


class _TextFormat(NamedTuple):
    signature: str  # the pattern of its opening
    refusal: str  # what follows "this is"
    suffixes: tuple[str, ...] = ()


_TEXT_FORMATS = (
    _TextFormat(
        suffixes=(".dot", ".gv"),
        signature=r"(?:\s*(?://|#)[^\r\n]*)*\s*(?:strict\s+)?(?:di)?graph\b[^{\[\r\n]{0,80}\s*\{",
        refusal="a Graphviz DOT file, which is not read. Save it as GraphML or an edge list.",
    ),
    _TextFormat(
        suffixes=(".drn",),
        signature=r"(?:\s*//[^\r\n]*)*\s*@type:",
        refusal=f"Storm's DRN format, which is not read. {_GIVE_TRANSITIONS}",
    ),
    _TextFormat(
        suffixes=(".trew", ".srew", ".rew", ".rewi"),
        signature=r"\s*#\s*(?:Reward structure|(?:State|Transition) rewards)",
        refusal=f"a PRISM reward file, not a chain. {_GIVE_TRANSITIONS}",
    ),
    _TextFormat(
        suffixes=(".sta",),
        signature=r"\s*(?:#\s*States\s+)?\([\w,]+\)\s+0:\(",
        refusal=f"a PRISM state file, not a chain. {_GIVE_TRANSITIONS}",
    ),
    _TextFormat(
        signature=r'\s*(?:#\s*Labels\s+)?0="init"|\s*#DECLARATION',
        refusal="a PRISM label file, not a chain. Give the .tra file, and this one with --within.",
    ),
    _TextFormat(
        suffixes=(".prism", ".sm", ".nm"),
        signature=r"(?s)(?:\s*//[^\r\n]*)*\s*(?:dtmc|ctmc|mdp)\s.*\bmodule\s",
        refusal=f"a model in the PRISM language. {_GIVE_TRANSITIONS}",
    ),
    _TextFormat(
        signature=r"(?:[@#%].*\s+)*(?:(?:\d+ -1 )+-2\s+){2}",
        refusal="SPMF's format, where -1 ends each state. Use --separator ' -1 ' --missing=-2.",
    ),
    _TextFormat(
        suffixes=(".xmlocel", ".jsonocel"),
        signature=r'(?s)\s*(?:<.*<(?:events|object-types)>|\{\s*"ocel:)',
        refusal="an object-centric log (OCEL), which has no traces. Flatten it to XES or CSV.",
    ),
    _TextFormat(
        suffixes=(".mxml",),
        signature=r"(?s)\s*(?:<.*)?<WorkflowLog\b",
        refusal="an MXML log, which is not read. Convert it to XES or CSV.",
    ),
    _TextFormat(
        suffixes=(".fastq", ".fq"),
        signature=r"@[^\r\n]+\s+[ACGTN]+\s+\+",
        refusal="FASTQ, which is not read. Convert it to FASTA.",
    ),
)


def refuse_binary(source: Source) -> None:
    """Raise if the file is in a known binary format that is not read."""
    for magic, refusal in _BINARY_FORMATS.items():
        if source.head.startswith(magic):
            raise InputError(f"this is {refusal}")


def refuse_text(source: Source) -> None:
    """Raise if the file is in a known text format, which would be misread as a table."""
    opening = source.opening[:_SIGNATURE_LENGTH]
    for known in _TEXT_FORMATS:
        if source.suffix in known.suffixes or re.match(known.signature, opening):
            raise InputError(f"this is {known.refusal}")
