"""Matrices as programs print them, or as they stand in code. Nothing is evaluated."""

import ast
import re
from dataclasses import replace
from functools import partial
from itertools import pairwise, takewhile

from cplump.base.errors import InputError, unreadable_as
from cplump.readers.formats.documents import from_document
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import Request
from cplump.readers.text.numbers import is_entry
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

# Brackets after a name, a call or a prompt, with any type and semicolon behind them; or LaTeX.
_LITERAL = re.compile(
    r"""(?:\s*(?:[#%]|import |from ).*\n)*\s*(?:>>>|Out\[\d*\][^=:\n]*[=:])?"""
    r"""\s*(?:[\w.]+ *(?:=|<-)\s*)?"""
    r"""(?:[\w.]+\((?:<.*?>, )?)*(?:Float\d+)?(?s:([\[{](?=\s*[-\[{('"\d.]).*[\]}]))"""
    r"""(?:,\s*\w+=[^()]*)?[\s);]*(?://\s*\w+\s*)?|"""
    r"""[^\\]{0,30}(?:\\\[|\\left.|[^\\])*\\begin\{(?:\w?matrix|array\}\{[^}]*)\}(?s:(.*)\\end\{.{0,40})"""
)
_JSON = re.compile(
    r"""\s*(?=[\[{])(?:"(?:[^"\\]|\\.)*+"|[\[\]}:,\s]|\{(?=\s*["}])|true|false|null|NaN|-?\d++(?:\.\d+)?(?:[eE][+-]?\d+)?(?=\s*[,\]}]))*+"""
)
_STRING = r"""('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_ELIDED = re.compile(r"(?<![^\s,\[])(?:\.\.\.|[…⋮⋱])(?![^\s,\]])|reached getOption")
_UNNAMED = re.compile(r"\s*(?:\w+ =|Columns? \d+(?: \w+ \d+)?:?|\d+[×x]\d+ \w.*:)\s*")
_NOISE = re.compile(
    r"\s*(?:(?:>{1,3}|julia>) .*|\[\d+ rows x .*|Out\[\d*\]:|[\d.]+e[+-]\d+ +\*)?\s*"
)


def looks_like_literal(source: Source) -> bool:
    if not re.search(r"[\[{]", source.opening[:500]) or source.suffix in (".jsonl", ".ndjson"):
        return False
    is_json = (plain := _JSON.match(source.opening)) and plain.end() >= min(
        len(source.opening), 99_999
    )
    found = not is_json and _LITERAL.fullmatch("".join(source.chunks()))
    # Only the last bracket may close the first one.
    return bool(found and (found[2] or not re.match(r"[\[{][^\[\]{}]*[\]}]\s*\S", found[1])))


def read_literal(source: Source, request: Request) -> Content:
    found = _LITERAL.fullmatch("".join(source.chunks()))
    assert found
    if latex := found[2]:
        latex = re.sub(r"\\[dt]?frac\{(.*?)\}\{(.*?)\}", r"\1/\2", latex)
        return _matrix([row.split("&") for row in latex.split("\\\\") if row.strip()], request)
    text = re.sub(_STRING + r"|[#%] .*", r"\1", found[1])
    if not re.search(r"""['":(]""", text):
        is_nested = bool(re.match(r".\s*[\[{]", text))
        _refuse_elisions(text := text if is_nested else re.sub(r"\.\.\. *\r?\n", " ", text))
        rows = re.split(
            r"[\]}]" if is_nested else r"[;\n]", text.replace("*^", "e").replace("//", "/")
        )
        cells = (re.findall(r"[^\s,;\[\]{}`]+", re.sub(r" */ *", "/", row)) for row in rows)
        if request.kind in (None, "matrix"):
            return _matrix(list(filter(None, cells)), request)
        return from_document(list(filter(None, cells)), request)
    with unreadable_as(
        "a Python literal", "Paste it whole, with plain numbers; or save it as CSV."
    ):
        text = re.sub(
            _STRING + r"|\b(?:np\.\w+|Counter|defaultdict)(\()(?:<.*?>, )?", r"\1\2", text
        )
        text = re.sub(
            _STRING + r"|([\d.]+) */ *([\d.]+)",
            lambda it: it[1] or str(float(it[2]) / float(it[3])),
            text,
        )
        tree = ast.parse(text, mode="eval")
        for keys in (node.keys for node in ast.walk(tree) if isinstance(node, ast.Dict)):
            if len({key and ast.dump(key) for key in keys}) < len(keys):
                raise InputError("a key appears twice in one dict. Keep one.")
        content = ast.literal_eval(tree)
    return from_document(content, request)


def read_print(table: Table, request: Request) -> Content | None:
    """Columns that are aligned by spaces, and may wrap. None if this is no such print."""
    if table.delimiter not in (None, ",") or table.source.size > 1 << 24:
        return None
    sample = [line.removeprefix("##").rstrip() for line in table.sample[:6]]
    is_unnamed = any(map(_UNNAMED.fullmatch, sample))
    if not is_unnamed and not any(
        re.search(r"\S +\S+  +\S|\[,1\]|^  +\S+ +\S", line) for line in sample
    ):
        return None
    lines = [line.removeprefix("##").rstrip().removesuffix("\\") for line in table.source.lines()]
    if re.fullmatch(r"\[\d+ rows x .*", lines[-1]):
        _refuse_elisions("\n".join(lines))
    lines = [line for line in lines if not _NOISE.fullmatch(line)]
    rows = _unnamed_rows(lines) if is_unnamed else _named_rows(lines)
    if not rows:
        return None
    _refuse_elisions("\n".join(lines))
    return _matrix(rows, request)


def _is_number(word: str) -> bool:
    return is_entry(word) or bool(_ELIDED.fullmatch(word))


def _unnamed_rows(lines: list[str]) -> list[list[str]]:
    """MATLAB's and Julia's."""
    parts: list[list[list[str]]] = [[]]
    for line in lines:
        if _UNNAMED.fullmatch(line):
            parts.append([])
        elif all(map(_is_number, words := line.replace("⋅", "0").replace("//", "/").split())):
            parts[-1].append(words)
        else:
            return []
    return _side_by_side([part for part in parts if part])


def _named_rows(lines: list[str]) -> list[list[str]]:
    """R's and pandas's. A column's name ends where its numbers do, and may have spaces."""
    parts: list[list[list[str]]] = []
    is_from_r = any("[,1]" in line or "[1,]" in line for line in lines[:3])
    while lines:
        header, *lines = lines
        if lines and not parts and header[0] != " ":  # a paste often loses its first spaces
            header = header.rjust(len(lines[0]))
        ends = {word.end() for word in re.finditer(r"\S+", header)}
        if not lines or (len(ends) == 1 and not parts):  # the name of the columns' axis
            continue
        lines = lines[
            not _numbers_under(lines[0], ends) and not _is_number(lines[0].split()[-1]) :
        ]  # the name of the rows' axis
        height = len(parts[0]) - 1 if parts else None
        body = [*takewhile(partial(_numbers_under, ends=ends), lines[:height])]
        cuts = (
            sorted(set.intersection(*(_numbers_under(line, ends) for line in body))) if body else []
        )
        if not cuts or cuts[-1] != max(ends):
            return []
        labels = [line[: cuts[0]].rsplit(None, 1)[0] for line in body]
        spans = list(pairwise([max(map(len, labels)), *cuts]))
        top = ["", *(header[start:end].strip() for start, end in spans)]
        top[1] = re.split("  +", header[: cuts[0]].strip())[-1] if "  " in top[1] else top[1]
        cells = (
            [label.strip(), *line[len(label) :].split()]
            for label, line in zip(labels, body, strict=True)
        )
        part = [[re.sub(r"^\[,?(\d+),?\]$", r"\1", cell) for cell in row] for row in (top, *cells)]
        parts.append([row[bool(parts) :] for row in part])
        lines = lines[len(body) :]
    rows = _side_by_side(parts)
    is_square = rows and 2 * len({*rows[0]} & {row[0] for row in rows[1:]}) >= len(rows) - 1
    return rows if is_square or is_from_r else []


def _numbers_under(line: str, ends: set[int]) -> set[int]:
    """Where the line's last words end, as far as they are numbers that end with a heading."""
    words = reversed(list(re.finditer(r"\S+", line))[1:])
    return {
        word.end() for word in takewhile(lambda it: it.end() in ends and _is_number(it[0]), words)
    }


def _side_by_side(parts: list[list[list[str]]]) -> list[list[str]]:
    if len(set(map(len, parts))) > 1:
        raise InputError("its groups of columns differ in height. Paste one matrix, whole.")
    return [[cell for row in rows for cell in row] for rows in zip(*parts, strict=True)]


def _refuse_elisions(text: str) -> None:
    if _ELIDED.search(text):
        raise InputError("the print leaves out some entries (...). Save the whole matrix as CSV.")


def _matrix(rows: list[list[str]], request: Request) -> Content:
    text = "\n".join("\t".join(map(str.strip, row)) for row in rows)
    return read_table(Table(Source.of_text(text, "\t")), replace(request, kind="matrix"))
