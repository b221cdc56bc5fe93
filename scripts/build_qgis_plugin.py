"""Build the QGIS plugin's zip, with highfill's wheel inside.

    python scripts/build_qgis_plugin.py [--out FOLDER] [--wheel FILE]

Without --wheel it builds the wheel from the checkout, for which pip downloads the build backend.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from check_catalogue import marked_texts, modules

from highfill.language import chinese

CHECKOUT = Path(__file__).resolve().parent.parent
PLUGIN, SCRIPT = CHECKOUT / "qgis_plugin", CHECKOUT / "scripts" / "qgis_highfill.py"
PACKAGE = "highfill_qgis"
"""QGIS imports the plugin by this name, which must differ from the library's."""


def build_wheel(folder: Path) -> Path:
    command = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, CHECKOUT]
    if subprocess.run(command, check=False).returncode:
        sys.exit("The wheel could not be built. Check that pip can reach its index, or give one with --wheel.")
    (wheel,) = folder.glob("highfill-*.whl")
    return wheel


def translations() -> dict[str, str]:
    """The part of the catalogue that the plugin uses."""
    texts = sorted({text for module in modules([PLUGIN, SCRIPT]) for text in marked_texts(module)})
    if missing := [text for text in texts if text not in chinese()]:
        sys.exit("The catalogue has no Chinese for:\n" + "\n".join(missing))
    return {text: chinese()[text] for text in texts}


def build_zip(wheel: Path, folder: Path) -> Path:
    version = wheel.name.split("-")[1]
    files = {path.relative_to(PLUGIN).as_posix(): path for path in [*modules([PLUGIN]), PLUGIN / "icon.svg"]}
    files |= {"script.py": SCRIPT, "LICENSE": CHECKOUT / "LICENSE", wheel.name: wheel}
    texts = {
        "metadata.txt": (PLUGIN / "metadata.txt").read_text(encoding="utf-8") + f"version={version}\n",
        "zh.json": json.dumps(translations(), ensure_ascii=False, indent=0),
    }
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{version}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name, path in files.items():
            archive.write(path, f"{PACKAGE}/{name}")
        for name, text in texts.items():
            archive.writestr(f"{PACKAGE}/{name}", text)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=CHECKOUT / "dist", metavar="FOLDER", help="default: dist")
    parser.add_argument("--wheel", type=Path, metavar="FILE", help="carry this wheel of highfill")
    given = parser.parse_args()
    if given.wheel and not (given.wheel.is_file() and given.wheel.match("highfill-*-*.whl")):
        parser.error(f"{given.wheel} is not a wheel of highfill")
    with tempfile.TemporaryDirectory() as scratch:
        print(build_zip(given.wheel or build_wheel(Path(scratch)), given.out))


if __name__ == "__main__":
    main()
