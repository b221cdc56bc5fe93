"""Check that `highfill demo` runs when installed outside the checkout, from a wheel and from a git URL.

    python scripts/check_install.py [wheel | git]

Needs the `dev` extra, git and the network. The wheel holds the working tree; the git URL gives the last commit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent


def run(*command: str | Path, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=False)
    output = done.stdout.decode("utf-8", errors="replace")
    if done.returncode:
        sys.exit(f"{output}\nFailed with exit code {done.returncode}: {' '.join(map(str, command))}")
    return output


def build_wheel(folder: Path) -> Path:
    """Build the sdist, and the wheel from that, so that both are checked."""
    run(sys.executable, "-m", "build", "--outdir", folder, CHECKOUT, folder=folder)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        samples = [name for name in archive.namelist() if name.startswith("highfill/samples/")]
    if "highfill/samples/gully/ground.tif" not in samples:
        sys.exit(f"{wheel.name} lacks the sample site")
    if stray := [name for name in samples if "/results/" in name]:
        sys.exit(f"{wheel.name} carries results: {', '.join(stray)}")
    return wheel


def check(source: str, folder: Path) -> None:
    requirement = build_wheel(folder) if source == "wheel" else f"git+{CHECKOUT.as_uri()}"
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(sys.executable, "-m", "venv", folder / "venv", folder=folder)
    run(programs / "python", "-m", "pip", "install", "--quiet", "--no-compile", requirement, folder=folder)
    trough_m3 = json.loads(run(programs / "highfill", "demo", "--json", folder=folder))["trough"]["volume_m3"]
    if not trough_m3 > 0:
        sys.exit(f"{source}: the demo found no trough")
    print(f"{source}: highfill demo ran, with a trough of {trough_m3:,.0f} m3")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", choices=["wheel", "git"], help="default: both")
    chosen = parser.parse_args().source
    for source in [chosen] if chosen else ["wheel", "git"]:
        with tempfile.TemporaryDirectory(prefix="highfill-install-") as folder:
            check(source, Path(folder))


if __name__ == "__main__":
    main()
