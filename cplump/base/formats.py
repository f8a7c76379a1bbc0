"""The names and versions of the files that cplump saves."""

from typing import Any

from cplump.base.errors import InputError

RESULT = "cplump result"
FRONTIER = "cplump frontier"
ERROR_CURVE = "cplump error curve"
MODEL = "cplump model"
CODE = "cplump code"

# The highest version of each format that this cplump can open.
VERSIONS = {RESULT: 4, FRONTIER: 3, ERROR_CURVE: 3, MODEL: 5, CODE: 3}


def stamp(name: str, version: int = 1) -> dict[str, Any]:
    """Return the keys that begin a saved file. Give it the lowest version that can hold it."""
    return {"format": name, "format_version": version}


def check_format(content: Any, name: str) -> None:
    """Refuse a file that is not of the format `name`, or is of a version that is too new."""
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
