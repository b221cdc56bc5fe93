"""Measure highfill beside its peers on synthetic data, check that the answers agree, and print the table.

    python scripts/benchmark.py [sample] [rasters] [overlay] [fitting] [creep] [consolidation] [monitoring]
                                [--folder DIR] [--skip-largest]

Leave the machine otherwise idle. GRASS and gdal_calc are measured if they are installed. It exits 1 on a missed target.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks import consolidation, creep, fitting, monitoring, overlay, rasters, sample
from benchmarks.timing import print_rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--folder", type=Path, help="keep the rasters in this folder, to use again")
    parser.add_argument("--skip-largest", action="store_true", help="leave out the 400 million cells")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        parts = {
            "sample": sample.benchmark,
            "rasters": lambda: rasters.benchmark(options.folder or Path(scratch), largest=not options.skip_largest),
            "overlay": overlay.benchmark,
            "fitting": fitting.benchmark,
            "creep": creep.benchmark,
            "consolidation": consolidation.benchmark,
            "monitoring": monitoring.benchmark,
        }
        if unknown := set(options.parts) - set(parts):
            parser.error(f"no such part: {', '.join(unknown)}")
        rows = [row for name in options.parts or parts for row in parts[name]()]
    print_rows(rows)
    return int(any(row.met is False for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
