#!/usr/bin/env python3
"""Run a command in this checkout's own environment, creating that on first use.

python3 bootstrap.py cplump minimize gatsby-bigram
python3 bootstrap.py pytest

The environment is `.venv`, or the folder that CPLUMP_VENV names.
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("CPLUMP_VENV") or ROOT / ".venv").absolute()
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# The packages that are the last to support a new Python, and that hardly anyone can build.
ONLY_AS_WHEELS = {"ortools": "OR-Tools", "numba": "Numba", "llvmlite": "Numba's llvmlite"}


def fail(message: str) -> None:
    print(message, file=sys.stderr)
    sys.exit(2)  # for cplump, 1 means "no"


def install(extra: str) -> None:
    """Install the checkout with one of its extras, unless that has been done."""
    stamp = ENVIRONMENT / f"installed-{extra}"
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return

    print(f"Installing cplump and its dependencies into {ENVIRONMENT} ...", file=sys.stderr)
    try:
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        fail(f"Cannot create the environment ({error}). On Debian, install python3-venv.")

    # An older wheel is better than a newer source, which would need compilers.
    wheels = ["--prefer-binary", "--only-binary", ",".join(ONLY_AS_WHEELS)]
    pip = subprocess.run(
        [str(PYTHON), "-m", "pip", "install", "--quiet", *wheels, "--editable", f".[{extra}]"],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if pip.returncode:
        fail(f"{pip.stdout}\n{remedy_for(pip.stdout)}")
    stamp.write_text(wanted)


def remedy_for(complaint: str) -> str:
    """Say what to do about a failure of pip."""
    is_offline = "Retrying" in complaint
    for package, title in ONLY_AS_WHEELS.items():
        if f"No matching distribution found for {package}" in complaint and not is_offline:
            return (
                f"{title} has no wheel for Python {platform.python_version()} on "
                f"{platform.system()} {platform.machine()}. Delete {ENVIRONMENT}, and run this "
                "script with a 64-bit Python that it supports, such as python3.13."
            )
    return f"The installation failed. Mend what pip names above, or delete {ENVIRONMENT} and retry."


def run_and_wait(command: "list[str]") -> None:
    """Run the command, and exit with its status. Ctrl-C is the command's to handle."""
    # Without a handler, `subprocess` would kill the command before it has saved its answer.
    signal.signal(signal.SIGINT, lambda number, stack: None)
    sys.exit(subprocess.call(command))


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        fail("cplump needs Python 3.11 or later.")
    if len(sys.argv) < 2:
        fail(__doc__)

    install("parquet" if sys.argv[1] == "cplump" else "test")

    module = [] if sys.argv[1] == "python" else ["-m", sys.argv[1]]
    command = [str(PYTHON), *module, *sys.argv[2:]]
    if os.name == "nt":
        run_and_wait(command)
    os.execv(command[0], command)  # so that Ctrl-C and the exit status are the command's own


if __name__ == "__main__":
    main()
