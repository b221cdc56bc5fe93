"""Check that `highfill demo` runs when installed outside the checkout, from a wheel and from a git URL.

    python scripts/check_install.py [wheel | git | readme]

`readme` runs the README's first command in a new clone, and then its other commands and the optional readers.
Needs the `dev` extra, git and the network. The wheel holds the working tree; the others have the last commit.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import laspy
from manual.reader import follow

CHECKOUT = Path(__file__).resolve().parent.parent
SOURCES = ["wheel", "git", "readme"]
PROGRAMS = "Scripts" if os.name == "nt" else "bin"
SOUNDING = """#GEFID= 1, 1, 0
#REPORTCODE= GEF-CPT-Report, 1, 1, 2
#COLUMN= 2
#COLUMNINFO= 1, m, penetration length, 1
#COLUMNINFO= 2, MPa, cone resistance, 2
#ZID= 31000, 0.0
#EOH=
1.0 0.4
2.0 0.5
3.0 0.6
"""


def run(*command: str | Path, folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)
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
    programs = folder / "venv" / PROGRAMS
    run(sys.executable, "-m", "venv", folder / "venv", folder=folder)
    run(programs / "python", "-m", "pip", "install", "--quiet", "--no-compile", requirement, folder=folder)
    trough_m3 = json.loads(run(programs / "highfill", "demo", "--json", folder=folder))["trough"]["volume_m3"]
    if not trough_m3 > 0:
        sys.exit(f"{source}: the demo found no trough")
    print(f"{source}: highfill demo ran, with a trough of {trough_m3:,.0f} m3")


def check_readme(folder: Path) -> None:
    run("git", "clone", "--quiet", CHECKOUT, ".", folder=folder)
    run(sys.executable, "scripts/start.py", "demo", folder=folder)
    highfill = folder / ".venv" / PROGRAMS / "highfill"
    if faults := follow(folder / "README.md", [highfill]):
        sys.exit("\n".join(faults))
    lidar = laspy.create()
    lidar.x, lidar.y, lidar.z, lidar.classification = [1000, 1100, 1000], [500, 500, 600], [10, 11, 12], [2, 2, 2]
    lidar.write(folder / "ground.laz")
    (folder / "cone.gef").write_text(SOUNDING, encoding="ascii")
    for name in ("ground.laz", "cone.gef"):
        run(highfill, "info", name, folder=folder)
    print("readme: its commands ran, and lidar and a sounding were read")


def main() -> None:
    os.environ.pop("PYTHONPATH", None)  # It would hide what was installed.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", choices=SOURCES, help="default: all")
    chosen = parser.parse_args().source
    for source in [chosen] if chosen else SOURCES:
        with tempfile.TemporaryDirectory(prefix="highfill-install-") as folder:
            if source == "readme":
                check_readme(Path(folder))
            else:
                check(source, Path(folder))


if __name__ == "__main__":
    main()
