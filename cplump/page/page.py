"""One self-contained page about a partition: its sections in order, and `report`."""

from collections.abc import Callable
from html import escape
from importlib.resources import files
from typing import Any

from cplump import __version__
from cplump.base.accepted import PartitionLike
from cplump.base.display import html_facts
from cplump.base.output import FilePath, write_text
from cplump.base.wording import counted, printable
from cplump.chain import Chain
from cplump.page.arguments import argument_for_no, arguments
from cplump.page.blocks import block_list, exception_table
from cplump.page.decoder import DecoderSection
from cplump.page.figures import figures, figures_of_the_chain
from cplump.page.markup import folded, paragraph, section
from cplump.page.subject import Subject
from cplump.page.summary import explanation, summary, terms
from cplump.parameters import documented
from cplump.partition import record_of
from cplump.verifier import Verdict, verify
from cplump.verifier.verdict import finding, has_blocks_to_show

Commands = Callable[[dict[str, Any] | None], str]


@documented
def report(
    chain: Chain,
    partition: PartitionLike,
    path: FilePath | None = None,
    *,
    criterion: str | None = None,
) -> str:
    """Make one self-contained page about a partition.

    Parameters
    ----------
    path : path, optional
        Also write the page there.

    Returns
    -------
    str
        The page, as HTML.

    Examples
    --------
    >>> cplump.report(cplump.read("toy"), [[1, 2]])[:15]
    '<!DOCTYPE html>'
    """
    verdict = verify(chain, partition, criterion=criterion)
    page = render(verdict, record_of(partition), name="chain", commands=_python_calls)
    if path is not None:
        write_text(path, page)
    return page


def _python_calls(result: dict[str, Any] | None) -> str:
    """Return the calls that make the result, if there is one, and then the page."""
    if not result:
        return "cplump.report(chain, partition)"

    words = ["chain"]
    if result.get("max_error") is not None:
        words.append(f"max_error={result['max_error']}")
    elif result["asked_blocks"]:
        words.append(str(result["asked_blocks"]))
    words += [f"criterion={result['criterion']!r}", f"seed={result['seed']}"]

    question = f"partition = cplump.{result['query']}({', '.join(words)})"
    return f"{question}\ncplump.report(chain, partition)"


def render(verdict: Verdict, saved: dict[str, Any] | None, name: str, commands: Commands) -> str:
    """Return the page for a verdict on the chain called `name`.

    `saved` is the result that the partition comes from, if any. `commands` says how to reproduce
    the page. It is given that result, or None if the result cannot be trusted to repeat.
    """
    subject = Subject(verdict, saved)
    source = escape(printable(name))
    title = _title(subject)

    sections = [summary(subject)]
    if verdict.has_solution is False:
        sections += _without_a_solution(subject)
    else:
        sections += _about_the_blocks(subject)
    repeatable = subject.saved if subject.is_checked else None
    sections.append(section("Reproduce", f"<pre>{escape(commands(repeatable))}</pre>"))
    sections.append(_reading_notes(verdict.chain))

    body = "\n".join(filter(None, sections))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{source}: {title}</title>
<style>{files("cplump.page").joinpath("page.css").read_text("utf-8")}</style>
</head>
<body>
<div class="source">{source}, read as {escape(verdict.chain.description)}</div>
<h1>{title}</h1>
{body}
<footer>Made by cplump {__version__}. Its verifier, which shares no logic with its solvers, checked
any blocks on this page, and each bound that is called confirmed.</footer>
</body>
</html>
"""


def _title(subject: Subject) -> str:
    states = counted(subject.chain.num_states, "state")
    if subject.verdict.has_solution is not False:
        return f"{states} → {counted(subject.partition.num_blocks, 'block')}"
    if not subject.is_checked or not subject.saved["asked_blocks"]:
        return f"{states}: no solution"

    blocks = counted(subject.saved["asked_blocks"], "block")
    if not subject.is_a_no:
        return f"Unknown whether {states} can be lumped into {blocks}"
    word = "No" if subject.is_confirmed("status") else "No, by the solver’s claim"
    return f"{word}: {states} cannot be lumped into {blocks}"


def _without_a_solution(subject: Subject) -> list[str]:
    """Lead with the argument. The best found answers another question, so it is folded away."""
    verdict = subject.verdict
    sections = [argument_for_no(subject) if subject.is_a_no else arguments(subject)]
    if subject.is_checked:
        sections.append(section("What this means", terms(subject)))
        sections.append(section("The chain", figures_of_the_chain(subject)))

    if has_blocks_to_show(verdict):
        title = f"The best found, with {counted(subject.partition.num_blocks, 'block')}"
        sections.append(folded(title, paragraph(finding(verdict)) + block_list(subject)))
    return sections


def _about_the_blocks(subject: Subject) -> list[str]:
    verdict = subject.verdict
    decoder = DecoderSection(subject)
    properties = html_facts("", verdict.properties())
    return [
        section("What this means", explanation(subject, decoder.example())),
        section("Blocks", block_list(subject)),
        section("Exceptions", exception_table(subject)),
        arguments(subject),
        section("Decoder", decoder.html()),
        section("Pictures", figures(subject)),
        folded("Other properties of these blocks, with counterexamples", properties),
    ]


def _reading_notes(chain: Chain) -> str:
    """Fold away the remarks on the input. The summary has the warning about a threshold."""
    notes = [note for note in chain.notes if note != chain.origin.loss_warning]
    if not notes:
        return ""
    title = f"{counted(len(notes), 'note')} on how the input was read"
    return folded(title, "".join(map(paragraph, notes)))
