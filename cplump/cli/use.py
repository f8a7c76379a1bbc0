"""The commands that make files: fit, lump, apply, encode, decode and report."""

import json
import math
import shlex
from typing import Any

import click

import cplump
from cplump.base.errors import InputError
from cplump.base.output import check_writable, is_standard_output, write_text
from cplump.base.wording import counted, printable
from cplump.cli import options
from cplump.cli.options import ChainInput
from cplump.cli.terminal import NO, note, note_if_named_csv, show


def _done(text: str, output: str) -> None:
    if is_standard_output(output):
        note(text)
    else:
        click.echo(printable(text))


@click.command()
@options.chain_input
@options.required_output("COUNTS.csv")
def fit(source: ChainInput, output: str) -> None:
    """Save the transitions as a from,to,count table.

    \b
    Example:
      cplump fit book.txt --ngram 3 -o counts.csv
    """
    chain = source.read(output)
    chain.to_csv(output)
    _done(f"Wrote {counted(chain.num_transitions, 'transition')} to {output}.", output)


@click.command()
@options.chain_input
@click.argument("partition")
@options.criterion(None)
@options.required_output("MODEL")
@click.option("--csv", "table", metavar="FILE", help="Also export the table of probabilities.")
@options.as_json
def lump(
    source: ChainInput,
    partition: str,
    criterion: str | None,
    output: str,
    table: str | None,
    as_json: bool,
) -> int:
    """Save the self-contained model on a partition's blocks.

    \b
    Example:
      cplump lump gatsby-bigram result.json -o model.json
    """
    from cplump.lumped.lumping import NotLumpable

    chain = source.read(output, table, also_read=partition)
    try:
        model = cplump.lump(chain, options.read_partition(partition, chain), criterion=criterion)
    except NotLumpable as error:
        note(f"No: {error}")
        return NO
    if table:  # first, because it may be too large
        model.to_csv(table)
    model.save(output)
    note_if_named_csv(output)
    if not any(map(is_standard_output, (output, table))):
        show(model, as_json, None)
    return 0


@click.command()
@options.new_data
@options.select
@click.option("-o", "--output", metavar="TABLE", help="Write the data with its blocks, or -.")
@options.as_json
def apply(model: str, data: str, output: str | None, as_json: bool, **reading: Any) -> None:
    """Score a model on new data, and give each row its block.

    INPUT is read as the model's own input was, unless options say otherwise.

    \b
    Example:
      cplump apply model.json april.csv -o april-blocks.csv
    """
    from cplump.lumped.model import apply_to_file

    if output:
        check_writable(output, [model, data])
        if output.lower().endswith((".xlsx", ".xls", ".json", ".parquet")):
            raise InputError(f"{output}: the table is written as text. End its name in .csv.")
    score = apply_to_file(cplump.LumpedModel.load(model), data, output, **reading)
    note(f"Read {'standard input' if data == '-' else data} as {score.description}.")
    if is_standard_output(output):
        click.echo(json.dumps(score.to_dict()) if as_json else str(score), err=True)
    else:
        show(score, as_json, None)


@click.command()
@options.new_data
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
    if coded.unpacked:
        note("The input is gzipped. Decoding restores its content exactly, but not its packing.")
    size, labels = counted(coded.num_bytes, "byte"), counted(coded.num_labels, "label")
    spelled = [counted(coded.num_exceptions, "exception")] * bool(lumped.exceptions)
    if reading["allow_new"]:
        visits = f"{counted(coded.new_state_visits, 'visit')} to new states"
        spelled += [f"{counted(coded.unseen_steps, 'unseen step')} and {visits}"]
    beside = f", with {', '.join(spelled)} spelled out" * bool(spelled)
    _done(f"Encoded {size} as {labels} in {output}{beside}.", output)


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
    _done(
        f"Restored {counted(restored.num_bytes, 'byte')} to {output}; the checksum matches.", output
    )


@click.command()
@options.chain_input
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

    chain = source.read(output, also_read=partition)
    blocks = options.read_partition(partition, chain, "blocks", "best_blocks")
    verdict = cplump.verify(chain, blocks, criterion=criterion)

    def commands(record: dict[str, Any] | None) -> str:
        chosen = ["--criterion", criterion] if criterion else []
        lines = [[*_solve_words(record, source), "-o", partition]] if record else []
        lines.append(["report", *source.words(), partition, *chosen, "-o", output])
        return "\n".join(shlex.join(["cplump", *words]) for words in lines)

    write_text(output, render(verdict, record_of(blocks), source.path, commands))
    _done(f"Wrote {output}.", output)


def _solve_words(record: dict[str, Any], source: ChainInput) -> list[str]:
    words = [record["query"], *source.words()]
    if record["asked_blocks"]:
        words += [
            "--max-blocks" if record["query"] == "compress" else "-M",
            str(record["asked_blocks"]),
        ]
    if record.get("max_error") is not None:
        words += ["--max-error", str(record["max_error"])]
    if record["criterion"] != "sfs2":
        words += ["--criterion", record["criterion"]]
    if record["seed"]:
        words += ["--seed", str(record["seed"])]
    if record["seconds"] > 61:
        words += ["--time-limit", str(math.ceil(record["seconds"]))]
    return words
