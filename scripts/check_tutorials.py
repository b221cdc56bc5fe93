"""Run the commands of the tutorials and the READMEs as they are printed, and check the figures that they quote.

    python scripts/check_tutorials.py [PAGE...] [--pictures]

Each page runs in a temporary folder. manual/steps.py lists the wordings that count as steps.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from manual.figures import figures_not_shown
from manual.reader import follow

CHECKOUT = Path(__file__).resolve().parent.parent
TUTORIALS = sorted((CHECKOUT / "docs" / "tutorials").glob("*.md"))
READMES = sorted(CHECKOUT.glob("README*.md"))
HIGHFILL = [sys.executable, "-m", "highfill"]


def check(page: Path, remake_pictures: bool) -> bool:
    is_tutorial = page.resolve() in TUTORIALS
    faults = follow(page, HIGHFILL, remake_pictures=remake_pictures and is_tutorial)
    if is_tutorial and (figures := figures_not_shown(page.read_text(encoding="utf-8"))):
        faults.append(f"The text has figures that no command, file or output on the page shows: {'; '.join(figures)}")
    print("\n".join([f"{page.name}: {'failed' if faults else 'passed'}", *faults]), flush=True)
    return not faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", nargs="*", type=Path, default=[*TUTORIALS, *READMES], metavar="PAGE")
    parser.add_argument("--pictures", action="store_true", help="remake the tutorials' pictures; needs Chromium")
    options = parser.parse_args()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda page: check(page, options.pictures), options.pages))
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
