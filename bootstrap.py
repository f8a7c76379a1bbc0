#!/usr/bin/env python3
"""Run a command in this checkout's own environment, creating that on first use.

python3 bootstrap.py cplump minimize gatsby-bigram
python3 bootstrap.py pytest

The environment is `.venv`, or the folder that CPLUMP_VENV names.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("CPLUMP_VENV") or ROOT / ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def fail(message: str) -> None:
    print(message, file=sys.stderr)
    sys.exit(2)  # for cplump, 1 means "no"


def install() -> None:
    stamp = ENVIRONMENT / "installed"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing cplump and its dependencies into {ENVIRONMENT} ...", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        fail(f"Cannot create the environment ({error}). On Debian, install python3-venv.")
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", ".[test]"]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        fail("The installation failed. Mend what pip names above, or delete .venv, and retry.")
    stamp.write_text(wanted)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        fail("cplump needs Python 3.11 or later.")
    if len(sys.argv) < 2:
        fail(__doc__)
    install()
    module = [] if sys.argv[1] == "python" else ["-m", sys.argv[1]]
    command = [str(PYTHON), *module, *sys.argv[2:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)  # so that Ctrl-C and the exit status are the command's own


if __name__ == "__main__":
    main()
