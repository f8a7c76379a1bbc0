"""The largest inputs that cplump takes. Readers check them before they allocate."""

from cplump.base.errors import InputError

MAX_STATES = 2_000_000
MAX_TRANSITIONS = 20_000_000
MAX_BYTES = 512 << 20
MAX_NGRAM = 32


def check_size(num_states: int, num_transitions: int = 0) -> None:
    """Refuse a chain with too many states or transitions."""
    _check_count(num_states, limit=MAX_STATES, what="states")
    _check_count(num_transitions, limit=MAX_TRANSITIONS, what="transitions")


def _check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{count:,} {what} are more than the limit of {limit:,}. Use a smaller chain."
        )


def check_bytes(size: int) -> None:
    """Refuse content of too many bytes."""
    if size > MAX_BYTES:
        raise InputError(
            f"the content, unpacked, is larger than the limit of {MAX_BYTES >> 20} MiB. "
            "Use a part of it, or a from,to,count table of its transitions."
        )
