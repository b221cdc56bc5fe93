"""What the benchmarks share: timing whole processes, and one form of table."""

import gc
import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float | None = None
    output: str = ""

    def times(self, factor: float) -> "Timing":
        return replace(self, seconds=self.seconds * factor)


@dataclass(frozen=True)
class Row:
    """One job timed against another."""

    job: str
    against: str
    own: Timing
    other: Timing
    target: str = ""
    met: bool | None = None


def at_most(
    job: str, against: str, own: Timing, other: Timing, ratio: float | None = None, most_mb: float | None = None
) -> Row:
    if ratio is None:
        return Row(job, against, own, other)
    small = most_mb is None or own.peak_mb is None or own.peak_mb < most_mb
    target = f"at most {ratio:g}" + (f"; under {most_mb:,.0f} MB" if most_mb else "")
    return Row(job, against, own, other, target, own.seconds <= ratio * other.seconds and small)


def faster(job: str, against: str, own: Timing, other: Timing, times: float) -> Row:
    return Row(job, against, own, other, f"at most 1/{times:g}", own.seconds * times <= other.seconds)


def at_least(job: str, against: str, own: Timing, other: Timing, ratio: float | None = None) -> Row:
    if ratio is None:
        return Row(job, against, own, other)
    return Row(job, against, own, other, f"at least {ratio:g}", own.seconds >= ratio * other.seconds)


def timed_call(work: Callable[[], object], repeats: int = 3) -> Timing:
    """The median of a call made in this process."""
    return Timing(median(timeit.repeat(work, "gc.enable()", number=1, repeat=repeats, globals={"gc": gc})))


def timed_in_turns(works: Sequence[Callable[[], object]], repeats: int = 5) -> list[Timing]:
    """The median of each call. They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[timed_call(work, 1).seconds for work in works] for _ in range(repeats)]
    return [Timing(median(seconds)) for seconds in zip(*rounds, strict=True)]


def timed(commands: Mapping[str, Sequence[object]], repeats: int) -> dict[str, Timing]:
    """The median of each command, also in turns."""
    rounds = [{name: run_once(command) for name, command in commands.items()} for _ in range(repeats)]
    return {
        name: replace(
            max((each[name] for each in rounds), key=lambda run: run.peak_mb or 0),
            seconds=median(each[name].seconds for each in rounds),
        )
        for name in commands
    }


# A child starts with its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
code = subprocess.call(sys.argv[2:])
peak_kb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {peak_kb / 1000}")
sys.exit(code)
"""


def module_command(name: str) -> list[str]:
    """Run one of these modules as a program."""
    scripts = str(Path(__file__).parents[1])
    code = f"import runpy, sys; sys.path.append({scripts!r}); runpy.run_module({name!r}, run_name='__main__')"
    return [sys.executable, "-c", code]


def run_once(command: Sequence[object]) -> Timing:
    """One run of a command, with its peak memory and what it printed."""
    # An installed package has its bytecode; a checkout should be timed with it too.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.NamedTemporaryFile("r") as figures:
        measure = [sys.executable, "-S", "-c", _MEASURE, figures.name] if sys.platform == "linux" else []
        start = time.perf_counter()
        done = subprocess.run([*measure, *map(str, command)], capture_output=True, text=True, env=environment)
        if done.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr}")
        if not measure:
            return Timing(time.perf_counter() - start, None, done.stdout)
        seconds, peak_mb = map(float, figures.read().split())
        return Timing(seconds, peak_mb, done.stdout)


def print_rows(rows: Iterable[Row]) -> None:
    print("| Job | Seconds | Peak MB | Against | Seconds | Ratio | Target |\n|---|---|---|---|---|---|---|")
    for row in rows:
        peak = "" if row.own.peak_mb is None else f"{row.own.peak_mb:,.0f}"
        verdict = {None: "", True: ": met", False: ": **missed**"}[row.met]
        figures = f"{row.own.seconds:.3g} | {peak} | {row.against} | {row.other.seconds:.3g}"
        ratio = row.own.seconds / row.other.seconds
        shown = f"{ratio:.2f}" if ratio > 0.3 else f"1/{1 / ratio:.0f}"
        print(f"| {row.job} | {figures} | {shown} | {row.target}{verdict} |")
