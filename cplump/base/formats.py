"""The names and versions of the files that cplump saves."""

from typing import Any

from cplump.base.errors import InputError

RESULT, MODEL, CODE, FRONTIER = "cplump result", "cplump model", "cplump code", "cplump frontier"
ERROR_CURVE = "cplump error curve"
VERSIONS = {RESULT: 2, MODEL: 3, CODE: 2, FRONTIER: 2, ERROR_CURVE: 2}


def stamp(name: str, version: int = 1) -> dict[str, Any]:
    """A file gets the lowest version that can hold it."""
    return {"format": name, "format_version": version}


def check_format(content: Any, name: str) -> None:
    found = content.get("format") if isinstance(content, dict) else None
    if found != name:
        actual = f"a {found}" if found in tuple(VERSIONS) else "another kind of file"
        raise InputError(f"this is {actual}, not a {name}. Check the order of the arguments.")
    version = content.get("format_version")
    if not isinstance(version, int) or not 1 <= version <= VERSIONS[name]:
        raise InputError(
            f"this {name} has format version {version!r}, and this cplump reads up to "
            f"{VERSIONS[name]}. Upgrade cplump."
        )
