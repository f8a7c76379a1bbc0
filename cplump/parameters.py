"""The parameters that public functions share, explained once.

The decorator `documented` copies these explanations into the docstrings that `help()` shows.
"""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from cplump.criterion import CRITERIA, SFS2

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PARAMETERS_HEADING = "Parameters\n----------\n"
_RETURNS_HEADING = "Returns\n-------\n"
_ENTRY = re.compile(r"^(?P<name>\w+) : .*\n(?:    .*\n)+", re.MULTILINE)
_INDENT = "    "
_WIDTH = 100

_SHARED = """\
chain : Chain
    From `cplump.read`, or from one of the `Chain.from_*` methods.
partition : Result, Partition, list of blocks, or mapping from state to block
    States that it leaves out stay alone.
time_limit : float or None
    In seconds, or None for no limit. A limit that you give is used in full. A search without one
    takes at most 60 s, and ends sooner once nothing has improved for a while.
method : {"auto", "cpsat"}
    How to search. "auto" uses every search and bound that applies. "cpsat" uses the CP-SAT model
    alone, as a second opinion, and refuses a model that is too large. Both answers are verified.
workers : int, optional
    The number of threads, by default one for each core. With one, a run that ends well before
    its limit gives the same answer every time.
seed : int or None
    The seed of the search's random choices. None draws a fresh one, which a result records.
start : Result, Partition, list of blocks or mapping, optional
    A partition to improve on.
progress : callable, optional
    Receives the answer so far, or a few words, several times a second. Ctrl-C returns that answer.
tolerance : float
    The gap to the bound on H(Y), in bits, that counts as proven.
limit : int, optional
    Stop after this many partitions.
kind : {"matrix", "edges", "text", "words", "sequence"}, optional
    What the file is, if that cannot be told. This is `--as` on the command line.
ngram : int
    States are `ngram` - 1 symbols in a row.
fold : bool
    Take letters in lower case, and digits as #.
transpose : bool
    The columns of a matrix are the source states.
jump_chain : bool
    Drop the self-transitions.
boundary : bool
    Add the state "(boundary)", alone in its block, before and after each trajectory and at each
    gap. The labels alone then give the whole trajectory, with its first and its last state.
threshold : float, optional
    Drop the transitions that are less likely than this. That loses information.
weights : mapping from state to weight, one number for each state, or "observed"
    The distribution for entropies and errors. "observed" takes a chain's counts. `read` also takes
    the path of a state,weight table.
within : path, mapping from state to group, or list of lists of states
    No block may cross two of these groups. States that are left out form one more group.
keep : list of states
    Each is a group of one, whatever the other groups say.
encoding : str, optional
    The text's encoding, if the guess is wrong.
select : str, optional
    The sheet, array or graph, if the file has several.
columns : mapping, optional
    From a role (state, id, time; steps; path; from, to; value; ignore) to one or more headings.
where : list of str, optional
    Conditions that choose a table's rows before anything else: "COLUMN=VALUE" or "COLUMN!=VALUE".
    Several "=" on one column are alternatives; otherwise all must hold.
missing : list, optional
    Marks for a gap, which no transition crosses.
separator : str, optional
    What stands between the states of a path.
date_format : str, optional
    The format of the dates, as for `strptime`, if they are unclear.
data : path, list of paths, data frame or trajectories
    It is read as the model's own input was. A string is a path, unless it has a line break.
reading : keywords
    Override how it is read: kind, encoding, select, columns, where, missing, separator or
    date_format.
allow_new : bool
    Spell out the states and transitions that the model lacks, where it would otherwise refuse.
flags : bool
    Add the columns `previous_state`, `unseen` and `misnamed`, which describe the step that
    reaches each row. They are empty where no step does.
path : str or os.PathLike
    The file to write. It appears whole or not at all. A name that ends in .gz is gzipped.
output : path
    The file to write. It appears whole or not at all.
ax : matplotlib.axes.Axes, optional
    Where to draw; by default on a new figure.
"""


def documented(function: _Function) -> _Function:
    """Give the function's docstring an entry for each parameter, in the signature's order.

    An entry that the docstring has under "Parameters" is used in place of the shared one.
    """
    docstring = inspect.getdoc(function)
    if not docstring:  # python -OO removes docstrings
        return function

    head, returns_heading, tail = docstring.partition(_RETURNS_HEADING)
    summary, _, own_entries = f"{head}\n".partition(_PARAMETERS_HEADING)
    entries = _entries_in(_SHARED + _criterion_entry() + own_entries)

    names = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
    parameters = _PARAMETERS_HEADING + "".join(entries[name] for name in names)
    function.__doc__ = f"{summary.rstrip()}\n\n{parameters}\n{returns_heading}{tail}"
    return function


def _entries_in(text: str) -> dict[str, str]:
    """Return each parameter's entry by its name. Of two with one name, the later counts."""
    return {entry["name"]: entry[0] for entry in _ENTRY.finditer(text)}


def _criterion_entry() -> str:
    names = ", ".join(f'"{name}"' for name in CRITERIA)
    explanation = textwrap.fill(
        f"What a partition must satisfy: one of {names}. For a given partition, the default is the "
        f'one that it was found for, or else "{SFS2.name}".',
        width=_WIDTH,
        initial_indent=_INDENT,
        subsequent_indent=_INDENT,
        break_on_hyphens=False,
    )
    return f"criterion : str\n{explanation}\n"
