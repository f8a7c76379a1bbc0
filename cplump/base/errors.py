"""The two errors that cplump raises, and helpers that word them."""

from collections.abc import Iterator
from contextlib import contextmanager

from cplump.base.dialect import worded

_LONGEST_CAUSE = 120  # characters of a parser's own message


class InputError(ValueError):
    """Input that cplump cannot use. The message gives the place, the cause and the remedy."""

    def __init__(self, *arguments: object) -> None:
        """Take a message that may name flags, and word it for the caller."""
        super().__init__(*(worded(it) if isinstance(it, str) else it for it in arguments))


class VerificationError(RuntimeError):
    """A solver's answer failed the independent check. This is a bug in cplump."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def unreadable_as(what: str, remedy: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into an `InputError`.

    Third-party parsers raise nearly every built-in exception type on damaged input.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        first_line, _, _ = str(error).partition("\n")
        cause = first_line[:_LONGEST_CAUSE] or type(error).__name__
        raise InputError(f"cannot be read as {what} ({cause}). {remedy}") from None
