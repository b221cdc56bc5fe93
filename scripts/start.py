"""Set up .venv in this checkout, then run the sample site, run the tests or build the manual. Needs only Python.

python scripts/start.py demo [options of highfill demo]
python scripts/start.py test [options of pytest]
python scripts/start.py manual
"""

# Old Pythons must get as far as the message that they are too old.
from __future__ import annotations

import hashlib
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)
CHECKOUT = Path(__file__).resolve().parent.parent
VENV = CHECKOUT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
HIGHFILL = PROGRAMS / ("highfill.exe" if os.name == "nt" else "highfill")
STAMP = VENV / "highfill-installed.txt"
CONSTRAINTS = "constraints.txt"
# What each command installs. `all` makes every highfill command work, and `test` includes it.
EXTRAS = {"demo": "all", "test": "test", "manual": "test"}
NO_VENV = "On Debian or Ubuntu, install it with: sudo apt install python3-venv"


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def set_up(*command: str | Path) -> bool:
    """Run a set-up step, keeping standard output clear for `demo --json`."""
    return subprocess.call(command, stdout=sys.stderr, cwd=CHECKOUT) == 0


def venv_has(module: str) -> bool:
    """Whether .venv has a working Python, new enough, that can import the module."""
    check = f"import sys, {module}; sys.exit(sys.version_info < {OLDEST_PYTHON} or sys.prefix == sys.base_prefix)"
    try:
        return subprocess.run([PYTHON, "-I", "-c", check], capture_output=True, check=False).returncode == 0
    except OSError:
        return False


def create_venv() -> None:
    if not all(importlib.util.find_spec(module) for module in ("venv", "ensurepip")):
        sys.exit(f"This Python lacks the venv module or its pip installer. {NO_VENV}")
    if VENV.is_symlink() or Path(sys.prefix).resolve() == VENV:
        sys.exit(f"{VENV} does not work, and is a link or in use. Deactivate it, delete it and run this again.")
    say(f"Creating {VENV}")
    if not set_up(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Could not create {VENV}; the cause is above. Check that you may write to {CHECKOUT}.")


def install(extra: str) -> None:
    """Install the checkout, unless the stamp shows that it is there with that extra."""
    # The path counts too: an editable install points at the folder that it was made from.
    requirements = (CHECKOUT / "pyproject.toml").read_bytes() + (CHECKOUT / CONSTRAINTS).read_bytes()
    state = hashlib.sha256(os.fsencode(CHECKOUT) + requirements).hexdigest()
    stamp = STAMP.read_text(encoding="ascii", errors="replace") if STAMP.is_file() else ""
    if stamp in (f"{state} {extra}", f"{state} test") and HIGHFILL.is_file() and venv_has("highfill"):
        return
    if not venv_has("pip"):
        create_venv()
    say("Installing highfill and its libraries. The first time, this takes a few minutes.")
    STAMP.unlink(missing_ok=True)
    options = ("--quiet", "--disable-pip-version-check", "--constraint", CONSTRAINTS)
    if not set_up(PYTHON, "-m", "pip", "install", *options, "--editable", f".[{extra}]"):
        sys.exit("pip could not install highfill; the cause is above. Check the network, then run this again.")
    STAMP.write_text(f"{state} {extra}", encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        needed, found = ".".join(map(str, OLDEST_PYTHON)), sys.version.split()[0]
        sys.exit(f"highfill needs Python {needed} or later, and this is {found}. Run this again with a newer Python.")
    if not arguments or arguments[0] not in EXTRAS:
        say(__doc__)
        return 0 if arguments in (["-h"], ["--help"]) else 2
    command, *options = arguments
    install(EXTRAS[command])
    if command == "demo":
        return subprocess.call([HIGHFILL, "demo", *options])
    if command == "manual":
        return subprocess.call([PYTHON, CHECKOUT / "scripts" / "build_manual.py"])
    return subprocess.call([PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *options], cwd=CHECKOUT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
