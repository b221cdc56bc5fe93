"""Build the manual as a site in build/manual: python scripts/build_manual.py

Needs the `docs` extra, and no network. A broken link, anchor or picture fails the build, and so does a page that
docs/index.md does not list.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

SCRIPTS = Path(__file__).resolve().parent
SITE = SCRIPTS.parent / "build" / "manual"


def build(checkout: Path, site: Path) -> int:
    """Build every page, with each warning as an error, and give the exit code."""
    with TemporaryDirectory() as cache:
        options = ["--quiet", "--fail-on-warning", "--conf-dir", SCRIPTS / "manual", "--doctree-dir", cache]
        return build_main([str(argument) for argument in (*options, checkout, site)])


def main() -> None:
    shutil.rmtree(SITE, ignore_errors=True)
    if build(SCRIPTS.parent, SITE):
        sys.exit("The manual has the faults above.")
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
