"""The commands that make files: fit, lump, apply, encode, decode and report."""

import math
import shlex
from typing import TYPE_CHECKING, Any

import click

import cplump
from cplump.base.budget import DEFAULT_SECONDS
from cplump.base.errors import InputError
from cplump.base.output import check_writable, is_standard_output, write_text
from cplump.base.wording import counted
from cplump.cli import options
from cplump.cli.chain_input import ChainInput, name_of_input, without_folders
from cplump.cli.terminal import NO, note, note_if_named_csv, say, show
from cplump.criterion import SFS2

if TYPE_CHECKING:
    from cplump.lumped.stream import Coded

_NOT_TEXT_SUFFIXES = (".xlsx", ".xls", ".json", ".feather", ".arrow", ".parquet.gz")
_OVERRUN_SECONDS = 1  # by which a run may pass its time limit


def _say_done(text: str, output: str) -> None:
    """Say what was written, on standard error if standard output holds the file itself."""
    if is_standard_output(output):
        note(text)
    else:
        say(text)


def _check_csv_names(*paths: str | None) -> None:
    """Refuse to write CSV under a name that other programs would open as Parquet or Feather."""
    for path in paths:
        if path and path.lower().endswith((".parquet", ".feather")):
            raise InputError(f"{path}: this table is only written as CSV. End its name in .csv.")


def _note_reading(paths: tuple[str, ...], description: str) -> None:
    note(f"Read {name_of_input(paths)} as {description}.")


@click.command(cls=options.CommandWithInput)
@options.chain_input
@options.required_output("COUNTS.csv")
def fit(source: ChainInput, output: str) -> None:
    """Save the transitions as a from,to,count table.

    \b
    Example:
      cplump fit book.txt --ngram 3 -o counts.csv
    """
    _check_csv_names(output)
    chain = source.read(output)
    chain.to_csv(output)
    _say_done(f"Wrote {counted(chain.num_transitions, 'transition')} to {output}.", output)


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@click.argument("partition")
@options.criterion(None)
@options.required_output("MODEL")
@click.option("--csv", "table", metavar="FILE", help="Also export the table of probabilities.")
@click.option("--encoder", metavar="TABLE", help="Also export the table from states to labels.")
@click.option("--decoder", metavar="TABLE", help="Also export the table from labels to states.")
@options.as_json
def lump(
    source: ChainInput,
    partition: str,
    criterion: str | None,
    output: str,
    table: str | None,
    encoder: str | None,
    decoder: str | None,
    as_json: bool,
) -> int:
    """Save the self-contained model on a partition's blocks.

    \b
    Example:
      cplump lump gatsby-bigram result.json -o model.json
    """
    from cplump.lumped.lumping import NotLumpable
    from cplump.lumped.model import write_decoder, write_encoder

    _check_csv_names(table, encoder, decoder)
    outputs = (output, table, encoder, decoder)
    chain, blocks = source.read_with_partition(partition, *outputs)
    # These were printed on reading, so the model need not repeat them.
    blocks.notes = blocks.notes_on_numbers = ()
    try:
        model = cplump.lump(chain, blocks, criterion=criterion)
    except NotLumpable as error:
        note(f"No: {error}")
        return NO

    # The tables go first, because they may be refused.
    if decoder:
        write_decoder(model, decoder)
    if encoder:
        write_encoder(model, encoder)
    if table:
        model.to_csv(table)
    model.save(output)
    note_if_named_csv(output)

    if not any(is_standard_output(path) for path in outputs if path):
        show(model, as_json, None)
    return 0


@click.command(cls=options.CommandWithInput)
@options.new_data(takes_several=True)
@options.where
@options.select
@click.option(
    "-o", "--output", metavar="TABLE", help="Write the data with its blocks: .csv, .parquet or -."
)
@click.option(
    "--flags", is_flag=True, help="With -o, also mark the rows of unseen and misnamed steps."
)
@options.as_json
def apply(
    model: str,
    data: tuple[str, ...],
    output: str | None,
    flags: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Score a model on new data, and give each row its block.

    INPUT is read as the model's own input was, unless options say otherwise.

    \b
    Example:
      cplump apply model.json april.csv --flags -o april-blocks.csv
    """
    from cplump.lumped.model import apply_to_files
    from cplump.readers import files_named_by

    if flags and not output:
        raise InputError("--flags adds columns to the table that -o writes. Add -o TABLE.")
    if output:
        check_writable(output, [model, *files_named_by(data)])
        if output.lower().endswith(_NOT_TEXT_SUFFIXES):
            raise InputError(
                f"{output}: no such table is written. End its name in .csv or .parquet."
            )

    score = apply_to_files(cplump.LumpedModel.load(model), data, output, flags=flags, **reading)
    _note_reading(data, score.description)
    show(score, as_json, None, to_stderr=is_standard_output(output))


@click.command(cls=options.CommandWithInput)
@options.new_data(takes_several=False)
@options.where
@click.option("--allow-new", is_flag=True, help="Spell out what the model lacks.")
@options.required_output("CODED")
def encode(model: str, data: str, output: str, **reading: Any) -> None:
    """Replace each state by its block's label.

    Line ends, spacing, comments, case and run lengths are kept beside the labels.

    \b
    Example:
      cplump encode model.json book.txt -o book.coded
    """
    check_writable(output, [model])
    lumped = cplump.LumpedModel.load(model)
    coded = lumped.encode_file(data, output, **reading)

    _note_reading((data,), coded.description)
    if coded.unpacked:
        note("The input is compressed. Decoding restores its content exactly, but not its packing.")
    size = counted(coded.num_bytes, "byte")
    labels = counted(coded.num_labels, "label")
    beside = _spelled_out(
        coded, has_exceptions=bool(lumped.exceptions), allow_new=reading["allow_new"]
    )
    _say_done(f"Encoded {size} as {labels} in {output}{beside}.", output)


def _spelled_out(coded: "Coded", *, has_exceptions: bool, allow_new: bool) -> str:
    """Return a clause on what the code holds beside its labels, or nothing."""
    parts = []
    if has_exceptions:
        parts.append(counted(coded.num_exceptions, "exception"))
    if allow_new:
        steps = counted(coded.unseen_steps, "unseen step")
        parts.append(f"{steps} and {counted(coded.new_state_visits, 'visit')} to new states")
    return f", with {', '.join(parts)} spelled out" if parts else ""


@click.command()
@click.argument("model")
@click.argument("coded")
@options.required_output("OUTPUT")
def decode(model: str, coded: str, output: str) -> None:
    """Restore what was encoded, byte for byte.

    \b
    Example:
      cplump decode model.json book.coded -o restored.txt
    """
    check_writable(output, [model])
    restored = cplump.LumpedModel.load(model).decode_file(coded, output)
    size = counted(restored.num_bytes, "byte")
    _say_done(f"Restored {size} to {output}; the checksum matches.", output)


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@click.argument("partition")
@options.criterion(None)
@options.required_output("PAGE.html")
def report(source: ChainInput, partition: str, criterion: str | None, output: str) -> None:
    """Write one self-contained page about a partition.

    \b
    Example:
      cplump report gatsby-bigram result.json -o report.html
    """
    from cplump.page.page import render
    from cplump.partition import record_of

    chain, blocks = source.read_with_partition(partition, output, keys=("blocks", "best_blocks"))
    verdict = cplump.verify(chain, blocks, criterion=criterion)

    # A page is sent to others, so it names no folder.
    shown = source.without_folders()
    partition_name = without_folders(partition)

    def commands(result: dict[str, Any] | None) -> str:
        """Return the commands that make the result, if it is one, and then this page."""
        lines = []
        if result:
            lines.append([*_solving_words(result, shown), "-o", partition_name])
        chosen = ["--criterion", criterion] if criterion else []
        arguments = [*shown.given_words(), partition_name]
        lines.append(["report", *arguments, *chosen, "-o", without_folders(output)])
        return "\n".join(shlex.join(["cplump", *words]) for words in lines)

    write_text(output, render(verdict, record_of(blocks), shown.paths[0], commands))
    _say_done(f"Wrote {output}.", output)


def _solving_words(result: dict[str, Any], source: ChainInput) -> list[str]:
    """Return the command-line words that ask a saved result's question again."""
    words = [result["query"], *source.words()]
    if result["asked_blocks"]:
        option = "--max-blocks" if result["query"] == "compress" else "-M"
        words += [option, str(result["asked_blocks"])]
    if result.get("max_error") is not None:
        words += ["--max-error", str(result["max_error"])]
    if result["criterion"] != SFS2.name:
        words += ["--criterion", result["criterion"]]
    if result.get("method") == "cpsat":
        words += ["--method", "cpsat"]
    if result["seed"]:
        words += ["--seed", str(result["seed"])]
    if result["seconds"] > DEFAULT_SECONDS + _OVERRUN_SECONDS:
        words += ["--time-limit", str(math.ceil(result["seconds"]))]
    return words
