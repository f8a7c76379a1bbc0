"""What the opening of an XML document says: its encoding and its root element."""

import re

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"'<>]{1,40})["']""")
_ROOT = re.compile(
    r"""
    (?: \s | <\?.*?\?> | <!--.*?--> )*+   # the declaration and any comments
    < (?:!DOCTYPE\s+)?                    # a document type names the root too
    ([\w.:-]+) [\s/>\[]
    """,
    re.VERBOSE | re.DOTALL,
)


def declared_encoding(head: bytes) -> str | None:
    """Return the encoding that the XML declaration names, if the bytes begin with one."""
    declaration = _DECLARED_ENCODING.match(head)
    if declaration is None:
        return None
    return declaration[1].decode("ascii", "replace")


def root_tag(opening: str) -> str:
    """Return the tag of the root element with any prefix, or "" if the text is not XML."""
    root = _ROOT.match(opening)
    return root[1] if root else ""


def local_name(tag: str) -> str:
    """Return the tag without its namespace prefix."""
    return tag.rpartition(":")[2]
