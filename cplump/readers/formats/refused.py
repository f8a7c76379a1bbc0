"""Formats that announce themselves and are not read. Each is refused by its name."""

import re

from cplump.base.errors import InputError
from cplump.readers.text.source import Source

_PICKLE = "a pickle, and cplump never unpickles. Save it as .npz or CSV."
_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls). Save it as .xlsx or CSV.",
    b"\x89HDF": "HDF5, which is not read. Save the matrix as .npy or .npz.",
    b"%PDF": "a PDF. Save its text or table as a plain file.",
    b"PAR1\x15": "Parquet. Load it with pandas and use Chain.from_dataframe, or save it as CSV.",
    **{bytes((0x80, protocol)): _PICKLE for protocol in range(2, 6)},
}
_TRANSITIONS = "Give the model's transitions, as a .tra file."
# Suffixes, a signature, and what such a file is.
_TEXT = (
    (
        ".dot .gv",
        r"(?:\s*(?://|#)[^\r\n]*)*\s*(?:strict\s+)?(?:di)?graph\b[^{\[\r\n]{0,80}\s*\{",
        "a Graphviz DOT file, which is not read. Save it as GraphML or an edge list.",
    ),
    (
        ".drn",
        r"(?:\s*//[^\r\n]*)*\s*@type:",
        f"Storm's DRN format, which is not read. {_TRANSITIONS}",
    ),
    (
        ".trew .srew .rew .rewi",
        r"\s*#\s*(?:Reward structure|(?:State|Transition) rewards)",
        f"a PRISM reward file, not a chain. {_TRANSITIONS}",
    ),
    (
        ".sta",
        r"\s*(?:#\s*States\s+)?\([\w,]+\)\s+0:\(",
        f"a PRISM state file, not a chain. {_TRANSITIONS}",
    ),
    (
        "",
        r'\s*(?:#\s*Labels\s+)?0="init"|\s*#DECLARATION',
        "a PRISM label file, not a chain. Give the .tra file, and this one with --within.",
    ),
    (
        ".prism .sm .nm",
        r"(?s)(?:\s*//[^\r\n]*)*\s*(?:dtmc|ctmc|mdp)\s.*\bmodule\s",
        f"a model in the PRISM language. {_TRANSITIONS}",
    ),
    (
        "",
        r"(?:[@#%].*\s+)*(?:(?:\d+ -1 )+-2\s+){2}",
        "SPMF's format, where -1 ends each state. Use --separator ' -1 ' --missing=-2.",
    ),
    (".fastq .fq", r"@[^\r\n]+\s+[ACGTN]+\s+\+", "FASTQ, which is not read. Convert it to FASTA."),
)


def refuse_binary(source: Source) -> None:
    for magic, what in _BINARY.items():
        if source.head.startswith(magic):
            raise InputError(f"this is {what}")


def refuse_text(source: Source) -> None:
    for suffixes, signature, what in _TEXT:
        if source.suffix in suffixes.split() or re.match(signature, source.opening[:3000]):
            raise InputError(f"this is {what}")
