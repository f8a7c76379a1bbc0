"""A matrix in brackets, as in Python, MATLAB, Julia or Mathematica; or one in LaTeX."""

import ast
import re
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.chain import Reading
from cplump.readers.formats.documents import from_document
from cplump.readers.formats.pasted.cells import read_as_matrix, refuse_elisions
from cplump.readers.layouts.claims import Content
from cplump.readers.text.source import Source

_IN_BRACKETS = re.compile(
    r"""
    (?: \s* (?:[#%]|import[ ]|from[ ]) .*\n )*              # comments and imports
    \s* (?: >>> | Out\[\d*\][^=:\n]*[=:] )?                 # a prompt
    \s* (?: [\w.]+ [ ]* (?:=|<-) \s* )?                     # P =
    (?: [\w.]+ \( (?:<.*?>,[ ])? )* (?:Float\d+)?           # np.array( or Julia's type
    (?s: (?P<literal> [\[{] (?=\s*[-\[{('"\d.]) .* [\]}] ) )
    (?: ,\s*\w+=[^()]* )? [\s);]*                           # , dtype=float);
    (?: //\s*\w+\s* )?                                      # // MatrixForm
    """,
    re.VERBOSE,
)
_IN_LATEX = re.compile(
    r"""
    [^\\]{0,30} (?: \\\[ | \\left. | [^\\] )*
    \\begin\{ (?: \w?matrix | array\}\{[^}]* ) \}
    (?s: (?P<rows>.*) \\end\{ .{0,40} )
    """,
    re.VERBOSE,
)
# As much of a text as consists of JSON's tokens.
_JSON_TOKENS = re.compile(
    r"""
    \s* (?=[\[{])
    (?: "(?:[^"\\]|\\.)*+" | [\[\]}:,\s] | \{(?=\s*["}]) | true | false | null | NaN | -?Infinity
      | -?\d++ (?:\.\d+)? (?:[eE][+-]?\d+)? (?=\s*[,\]}])
    )*+
    """,
    re.VERBOSE,
)
_ENOUGH_JSON = 99_999  # characters
_CLOSES_EARLY = re.compile(r"[\[{][^\[\]{}]*[\]}]\s*\S")  # as one list a line does
_NESTED = re.compile(r".\s*[\[{]")
_NUMPY_COLUMN = re.compile(r"\s*\[\[[^\[\],]*\]\s+\[")  # has JSON's tokens, but not its commas
_FULL_NUMPY_LINE = range(70, 76)  # the lengths of a line that NumPy has wrapped

# Each of these matches a string first, so that what stands inside one is left alone.
_STRING = r"""(?P<string>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_COMMENT = re.compile(_STRING + r"|[#%] .*")
_CONSTRUCTOR = re.compile(_STRING + r"|\b(?:np\.\w+|Counter|defaultdict)(?P<open>\()(?:<.*?>, )?")
_FRACTION = re.compile(_STRING + r"|(?P<above>[\d.]+) */ *(?P<below>[\d.]+)")


def looks_like_literal(source: Source) -> bool:
    """Say whether the whole file is one literal, other than JSON."""
    if not re.search(r"[\[{]", source.opening[:500]) or source.suffix in (".jsonl", ".ndjson"):
        return False
    as_json = _JSON_TOKENS.match(source.opening)
    is_json = as_json and as_json.end() >= min(len(source.opening), _ENOUGH_JSON)
    if is_json and not _NUMPY_COLUMN.match(source.opening):
        return False

    text = "".join(source.chunks())
    if in_brackets := _IN_BRACKETS.fullmatch(text):
        return not _CLOSES_EARLY.match(in_brackets["literal"])
    return _IN_LATEX.fullmatch(text) is not None


def read_literal(source: Source, request: Reading) -> Content:
    """Read a file for which `looks_like_literal` holds."""
    text = "".join(source.chunks())
    in_brackets = _IN_BRACKETS.fullmatch(text)
    if in_brackets is None:
        return read_as_matrix(_latex_rows(text), request)

    literal = _COMMENT.sub(r"\g<string>", in_brackets["literal"])
    has_only_numbers = not re.search(r"""['":(]""", literal)
    if not has_only_numbers:
        return from_document(_python_value(literal), request)

    rows = _rows_of_numbers(literal)
    is_square = len(rows) == max(map(len, rows), default=0)
    if (request.kind == "sequence" or not is_square) and _is_wrapped_vector(literal, rows):
        rows = [[cell for row in rows for cell in row]]

    if request.kind in (None, "matrix"):
        return read_as_matrix(rows, request)
    return from_document(rows, request)


def _latex_rows(text: str) -> list[list[str]]:
    environment = _IN_LATEX.fullmatch(text)
    assert environment
    body = re.sub(r"\\[dt]?frac\{(.*?)\}\{(.*?)\}", r"\1/\2", environment["rows"])
    return [row.split("&") for row in body.split("\\\\") if row.strip()]


def _rows_of_numbers(literal: str) -> list[list[str]]:
    """Return the cells of `[[1, 2], [3, 4]]`, or of MATLAB's `[1 2; 3 4]`."""
    is_nested = _NESTED.match(literal)
    if not is_nested:
        literal = re.sub(r"\.\.\. *\r?\n", " ", literal)  # MATLAB continues a line with dots
    refuse_elisions(literal)

    literal = literal.replace("*^", "e")  # Mathematica's exponent
    literal = re.sub(r" */ *", "/", literal.replace("//", "/"))  # fractions, and Julia's too
    texts = re.split(r"[\]}]" if is_nested else r"[;\n]", literal)
    rows = (re.findall(r"[^\s,;\[\]{}`]+", text) for text in texts)
    return [row for row in rows if row]


def _is_wrapped_vector(literal: str, rows: list[list[str]]) -> bool:
    """Say whether the line breaks only wrap one long list, whereas MATLAB's would end its rows."""
    if len(rows) < 2 or ";" in literal or _NESTED.match(literal):
        return False
    first_line = literal.splitlines()[0].rstrip()
    has_comma_at_break = re.search(r",[ \t]*[\r\n]", literal) is not None
    return has_comma_at_break or len(first_line) in _FULL_NUMPY_LINE


def _python_value(literal: str) -> Any:
    """Return the value of a Python literal that may have fractions and NumPy's scalars."""
    remedy = "Paste it whole, with plain numbers; or save it as CSV."
    with unreadable_as("a Python literal", remedy):
        literal = _CONSTRUCTOR.sub(r"\g<string>\g<open>", literal)
        literal = _FRACTION.sub(_as_decimal, literal)
        tree = ast.parse(literal, mode="eval")

        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                raise ValueError(f"{node.id} is no number")
            if isinstance(node, ast.Dict):
                distinct_keys = {ast.dump(key) if key else None for key in node.keys}
                if len(distinct_keys) < len(node.keys):
                    raise InputError("a key appears twice in one dict. Keep one.")
        return ast.literal_eval(tree)


def _as_decimal(match: re.Match[str]) -> str:
    return match["string"] or str(float(match["above"]) / float(match["below"]))
