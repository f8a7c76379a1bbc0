"""Files that are no tables with headings, each read by itself.

Their trajectories follow one another, and their counts are summed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import first_of, listed, quoted
from cplump.chain import Reading, Transitions
from cplump.chain.symbols import END, Numbering, Pieces
from cplump.readers.containers.files import File, about
from cplump.readers.containers.like_model import LikeModel, Reader, holding
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.prose import few_words_notes
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import column_options

_MOST_NOTES = 10
_SHOWN_NAMES = 3
_JUDGED_FILES = 50
_FEW_FILES = 3


def read_one_by_one(
    files: Sequence[File], model: File, request: Reading, content_of: Reader
) -> Content:
    """Read files that must hold the same kind of thing as `model`, which is one of them."""
    with about(model.name):
        model_content = content_of(model.source, request)
    if len(files) == 1:
        return model_content

    alike = LikeModel(model_content, request, content_of)
    contents = {}
    for file in files:
        with about(file.name, model=model.name):
            content = model_content if file is model else alike.read(file.source)
            if holding(content) != holding(model_content):
                raise InputError(
                    f"this holds {holding(content)}, and {model.name} holds "
                    f"{holding(model_content)}. Give only the files that belong together, or say "
                    "what all of them are with --as."
                )
            if isinstance(content, Transitions):
                check_counts(content)
        contents[file.name] = content

    notes = _merged_notes({name: content.notes for name, content in contents.items()})
    if isinstance(model_content, Transitions):
        tables = [it for it in contents.values() if isinstance(it, Transitions)]
        return replace(_summed(tables, model_content), notes=notes)

    if model_content.unit == "text" and not request.kind:  # one short file shows little
        openings = " ".join(file.source.opening for file in files[:_JUDGED_FILES])
        if warnings := few_words_notes(openings):
            notes = warnings + [note for note in notes if not note.startswith(warnings[0])]

    parts = {name: it for name, it in contents.items() if isinstance(it, Symbols)}
    return _InTurn(
        parts=parts,
        unit=model_content.unit,
        notes=notes + _heading_warnings(list(parts.values()), request),
        roles=model_content.roles,
        date_order=model_content.date_order,
        where=model_content.where,
    )


def check_counts(found: Transitions) -> None:
    """Raise unless the entries are counts, which alone can be summed over several files."""
    are_whole = not (found.values % 1).any() and not (found.values < 0).any()
    if found.kind == "counts" or (found.kind is None and are_whole):
        return
    raise InputError(
        f"this is {found.form} of {found.kind or 'probabilities or rates'}, which cannot be added "
        "up over several files. Give the counts, or one file."
    )


@dataclass(kw_only=True)
class _InTurn(Symbols):
    """The symbols of one file after another's. No trajectory goes on into the next file."""

    parts: dict[str, Symbols]

    def pieces(self) -> Iterator[Pieces]:
        """Yield each file's pieces, and an end after them."""
        end = Pieces(spellings=[""], symbols=[END], order=np.zeros(1, dtype=np.int64))
        for name, part in self.parts.items():
            with about(name):
                yield from part.pieces()
            yield end


def _summed(tables: list[Transitions], model: Transitions) -> Transitions:
    """Return all the entries, with the states matched by name. Repeated entries add up later."""
    states = Numbering()
    numbers = [states.numbers(table.names) for table in tables]
    return replace(
        model,
        names=list(states),
        sources=np.concatenate([new[it.sources] for new, it in zip(numbers, tables, strict=True)]),
        targets=np.concatenate([new[it.targets] for new, it in zip(numbers, tables, strict=True)]),
        values=np.concatenate([table.values for table in tables]),
    )


def _merged_notes(notes_of: dict[str, list[str]]) -> list[str]:
    """Return each different note once, with the files that it is about. Warnings come first."""
    files_of: dict[str, list[str]] = {}
    for name, notes in notes_of.items():
        for note in notes:
            files_of.setdefault(note, []).append(name)

    merged = []
    for note in sorted(files_of, key=lambda text: not text.startswith("Warning")):
        names = files_of[note]
        is_everywhere = len(names) == len(notes_of)
        files = "each file" if is_everywhere else first_of(names[:_SHOWN_NAMES], len(names))
        merged.append(f"{note} (In {files}.)")
    if len(merged) > _MOST_NOTES:
        merged[_MOST_NOTES:] = [f"There are {len(merged) - _MOST_NOTES:,} more notes on the files."]
    return merged


def _heading_warnings(parts: list[Symbols], request: Reading) -> list[str]:
    """Warn if every file begins with a word that comes nowhere else in it: the same, or its own."""
    firsts = [part.doubtful_first[1] for part in parts if part.doubtful_first]
    if len(firsts) < len(parts) or request.kind:
        return []
    if len(set(firsts)) == len(parts) > _FEW_FILES:
        return [
            f"Warning: each file begins with a word of its own ({listed(firsts, _SHOWN_NAMES)}), "
            "which is taken as a state. If it is a title, put `# ` before it."
        ]
    if len(set(firsts)) > 1:
        return []

    first = firsts[0]
    return [
        f"Warning: each file begins with {quoted(first)}, which may be a heading. If it is one, "
        f"use {column_options([('state', first)])}."
    ]
