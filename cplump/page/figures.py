"""The page's pictures. Each is drawn only where it is legible, and true of the criterion."""

from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape

from matplotlib.axes import Axes

from cplump import plots
from cplump.base.errors import InputError
from cplump.criterion import SFS2
from cplump.page.subject import Subject
from cplump.plots.curves import draw_history, minimised_in
from cplump.plots.grids import MOST_RULED_BLOCKS, draw_adjacency, most_tick_names
from cplump.plots.style import LARGE_SIZE, SHORT_NAME, USUAL_SIZE, picture

_MOST_GRAPH_STATES = 40
_MOST_LATTICE_STATES = 12
_LEAST_DRAWN_SECONDS = 0.5  # a shorter run has no history worth a picture
_ROUNDING = 1e-9
_EACH_MARK = "Each mark is a transition, from the state of its row to the state of its column."


def figures(subject: Subject) -> str:
    """Return all pictures, with their captions."""
    drawn = [_graph(subject), _adjacency(subject), _lattice(subject), _history(subject)]
    return f'<div class="figures">{"".join(drawn)}</div>'


def figures_of_the_chain(subject: Subject) -> str:
    """Return the pictures that show no partition, against which an argument can be checked."""
    chain = subject.chain
    is_large = _needs_room_for_names(subject)

    drawn = []
    if chain.num_states <= _MOST_GRAPH_STATES:
        caption = "An arrow is a transition."
        drawn.append(_figure(partial(plots.graph, chain, None), caption, is_large=is_large))
    drawn.append(_figure(partial(plots.adjacency, chain, None), _EACH_MARK, is_large=is_large))
    return f'<div class="figures">{"".join(drawn)}</div>'


def _graph(subject: Subject) -> str:
    if subject.chain.num_states > _MOST_GRAPH_STATES:
        return ""
    return _figure(
        partial(plots.graph, subject.chain, subject.partition),
        "An arrow is a transition. States of one colour, side by side, form a block. Grey states "
        "stay alone.",
        is_large=_needs_room_for_names(subject),
    )


def _adjacency(subject: Subject) -> str:
    exceptions = subject.nearly.exceptions if subject.nearly else None
    caption = _EACH_MARK
    if subject.nearly:
        caption += " The exceptions are dark orange."

    num_blocks = subject.partition.num_blocks
    if num_blocks < subject.chain.num_states and num_blocks <= MOST_RULED_BLOCKS:
        caption += " The lines part the blocks."
        if subject.criterion == SFS2:
            marks = "blue marks" if subject.nearly else "marks"
            caption += f" The criterion asks that each rectangle has {marks} in one column only."

    draw = partial(draw_adjacency, subject.chain, subject.partition, exceptions)
    return _figure(draw, caption, is_large=_needs_room_for_names(subject))


def _needs_room_for_names(subject: Subject) -> bool:
    """Tell whether the pictures name their states, and the names are many or long."""
    states = subject.chain.states
    if len(states) > most_tick_names(states):
        return False
    return len(states) > _MOST_GRAPH_STATES or max(map(len, states)) > SHORT_NAME


def _lattice(subject: Subject) -> str:
    """The lattice has the SFS(2) partitions only, so it says nothing of any other."""
    is_in_lattice = subject.criterion == SFS2 and subject.verdict.holds
    if not is_in_lattice or subject.chain.num_states > _MOST_LATTICE_STATES:
        return ""

    with suppress(InputError):  # there are too many to draw
        return _figure(
            partial(plots.lattice, subject.chain, subject.partition),
            "Every partition that meets the criterion, with this one in orange. A line down merges "
            "two blocks.",
        )
    return ""


def _history(subject: Subject) -> str:
    saved = subject.saved
    if not subject.is_checked or not subject.verdict.has_solution:
        return ""

    with suppress(TypeError, LookupError, AttributeError, ValueError):  # an edited history
        if saved["seconds"] > _LEAST_DRAWN_SECONDS and _is_history_modest(subject):
            were_asked = bool(saved["asked_blocks"])
            return _figure(
                partial(draw_history, saved["history"], saved["seconds"], were_asked),
                "The run, as the solver recorded it. The shaded gap is what was still open.",
            )
    return ""


def _is_history_modest(subject: Subject) -> bool:
    """Tell whether no event of the run claims more than the result itself does."""
    saved = subject.saved
    quantity = minimised_in(saved["history"], bool(saved["asked_blocks"]))
    if quantity.key == "num_blocks":
        best = len(saved["best_blocks"] or saved["blocks"])
    else:
        best = saved[quantity.key]

    events = [event for event in saved["history"] if event[quantity.key] is not None]
    return all(
        event[quantity.key] >= best - _ROUNDING
        and event[quantity.bound_key] <= saved[quantity.bound_key] + _ROUNDING
        for event in events
    )


def _figure(draw: Callable[[Axes], object], caption: str, *, is_large: bool = False) -> str:
    image = b64encode(picture(draw, size=LARGE_SIZE if is_large else USUAL_SIZE)).decode()
    text = escape(caption)
    opening = '<figure class="large">' if is_large else "<figure>"
    tag = f'<img src="data:image/png;base64,{image}" alt="{text}">'
    return f"{opening}{tag}<figcaption>{text}</figcaption></figure>"
