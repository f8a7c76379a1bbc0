"""Formats that announce themselves and are not read. Each is refused by its name."""

import re
from collections.abc import Collection
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.source import Source

_SIGNATURE_LENGTH = 3000
_PICKLE = "a pickle, and cplump never unpickles. Save it as .npz or CSV."
_GIVE_TRANSITIONS = "Give the model's transitions, as a .tra file."

_UMB = f"PRISM's binary format (UMB), which is not read. {_GIVE_TRANSITIONS}"
_COUNT_IN_SQL = (
    "Export the log as CSV, or count its transitions in SQL and give the from,to,count table."
)
_OCEL = "an object-centric log (OCEL), which has no traces. Flatten it to XES or CSV."

# The pattern of each binary format's first bytes, and what follows "this is" in its refusal.
_BINARY_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (.xls). Save it as .xlsx or CSV.",
    rb"\x89HDF": "HDF5, which is not read. Save the matrix as .npy or .npz.",
    rb"%PDF": "a PDF. Save its text or table as a plain file.",
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"PAR1\x15|ARROW1\0\0": "Parquet or Feather, which only a chain or a log may be. Give CSV.",
    rb"FEA1\0": "Feather of version 1. Save it again with pyarrow, or as CSV.",
    rb"RD[ABX][23]\n|[BX]\n(?:\0{3}[\x02\x03]|[\x02\x03]\0{3})|A\n[23]\n\d{6}\n\d{6}\n": (
        "a file of R's (.rds or .RData), which is not read. In R, save the table with "
        "write.csv(x, FILE, row.names = FALSE)."
    ),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\0": (
        "a Stata file, which is not read. In Stata, save it as CSV with `export delimited`."
    ),
    rb"\$FL[23]@\(#\)|.{40}ASCII SPSS PORT FILE": (
        "an SPSS file, which is not read. In SPSS, save it as CSV with SAVE TRANSLATE /TYPE=CSV."
    ),
    rb"\0{12}\xc2\xea\x81[\x60\x63]|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\* \*\*COMP": (
        "a SAS file, which is not read. In SAS, save it as CSV with PROC EXPORT."
    ),
    rb"SQLite format 3\0": f"an SQLite database, which is not read. {_COUNT_IN_SQL}",
    rb".{8}DUCK.\0\0\0": f"a DuckDB database, which is not read. {_COUNT_IN_SQL}",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it, or use gzip, bzip2 or xz.",
    rb"7z\xbc\xaf|Rar!\x1a\x07": "a 7z or RAR archive. Unpack it, or pack it as zip or tar.",
}
_BINARY_SIGNATURES = {re.compile(it, re.DOTALL): text for it, text in _BINARY_FORMATS.items()}
_UMB_MEMBERS = ("branch-to-target.bin", "choice-to-branch.bin", "choice-to-branches.bin")


class _TextFormat(NamedTuple):
    signature: str  # the pattern of its opening
    refusal: str  # what follows "this is"
    suffixes: tuple[str, ...] = ()
    is_table: bool = False  # so that it is read if the user names its columns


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
        refusal=_OCEL,
    ),
    _TextFormat(
        signature=r'(?s)\s*\{\s*"(?:objectTypes|eventTypes)"',
        refusal=_OCEL,
    ),
    _TextFormat(
        # A flattened log keeps these headings, and has a case beside them.
        signature=r"(?![^\r\n]*case:concept:name)[^\r\n]*\b(?:ocel:type:|ocel:omap)",
        refusal=(
            "an object-centric log (OCEL), in which an event belongs to several objects. Flatten "
            "it by one type of object, as pm4py.ocel_flattening does, and save that as CSV."
        ),
        is_table=True,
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
    for signature, refusal in _BINARY_SIGNATURES.items():
        if signature.match(source.head):
            raise InputError(f"this is {refusal}")
    if source.suffix == ".umb":
        raise InputError(f"this is {_UMB}")


def refuse_archive(source: Source, names: Collection[str]) -> None:
    """Raise if an archive with files of these names is a format of its own, which is not read."""
    if source.suffix == ".umb" or any(name in names for name in _UMB_MEMBERS):
        raise InputError(f"this is {_UMB}")


def refuse_text(source: Source, has_roles: bool = False) -> None:
    """Raise if the file is in a known text format, which would be misread as a table."""
    opening = source.opening[:_SIGNATURE_LENGTH]
    for known in _TEXT_FORMATS:
        if known.is_table and has_roles:
            continue
        if source.suffix in known.suffixes or re.match(known.signature, opening):
            raise InputError(f"this is {known.refusal}")
