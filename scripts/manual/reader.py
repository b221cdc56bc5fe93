"""Take a page's steps in a temporary folder, as its reader would."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from manual.figures import lines_not_printed
from manual.pictures import remake_picture
from manual.steps import (
    AddRows,
    ChangeLine,
    Command,
    CopyFolder,
    Excerpt,
    PageError,
    Picture,
    Step,
    WriteText,
    steps_of,
)

SAMPLES = Path(__file__).resolve().parents[2] / "gis_samples"
# Other characters, such as quotes, commas and #, do not mean the same in bash, PowerShell and the Command Prompt.
PORTABLE_COMMAND = re.compile(r"[\w ./=:-]+")
ENVIRONMENT = {"PYTHONIOENCODING": "utf-8", "HIGHFILL_LANGUAGE": "en"}


@dataclass
class Reader:
    page: Path
    highfill: Sequence[str | Path]
    """The command that starts highfill."""
    folder: Path
    remakes_pictures: bool
    output: str = ""
    """What the last command printed."""

    def take(self, step: Step) -> None:
        match step:
            case Command(line):
                self.run(line)
            case CopyFolder(source, target):
                shutil.copytree(self.folder / source, self.folder / target)
            case AddRows(source, target):
                _heading, rows = self.read(source).split("\n", 1)
                self.write(target, self.read(target) + rows)
            case WriteText(file, text, append):
                self.write(file, f"{self.read(file)}\n{text}" if append else text)
            case ChangeLine(file, old, new):
                if old not in (lines := self.read(file).splitlines()):
                    raise PageError(f"{file} has no line {old}")
                self.write(file, "".join(f"{new if line == old else line}\n" for line in lines))
            case Excerpt(text):
                if missing := lines_not_printed(text, self.output):
                    raise PageError("\n".join(["The page quotes:", *missing, "But highfill printed:", self.output]))
            case Picture(path) if self.remakes_pictures:
                remake_picture(self.page.parent / path, self.folder)

    def run(self, line: str) -> None:
        if not PORTABLE_COMMAND.fullmatch(line):
            raise PageError(f"This would not work in every shell: {line}")
        match line.split():
            case ["cd", folder]:
                self.folder = (self.folder / folder).resolve(strict=True)
            case ["highfill", *arguments]:
                self.run_highfill(arguments)
            case ["python", "scripts/start.py", "demo"]:
                self.run_highfill(["demo"])  # scripts/check_install.py checks the set-up that comes first.
            case ["python", "scripts/start.py", "test" | "manual"]:
                pass  # .ci/run runs these itself.
            case _:
                raise PageError(f"Only cd, highfill and scripts/start.py can be run: {line}")

    def run_highfill(self, arguments: list[str]) -> None:
        done = subprocess.run(
            [*self.highfill, *arguments],
            cwd=self.folder,
            env=os.environ | ENVIRONMENT,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        self.output = done.stdout + done.stderr
        if done.returncode:
            raise PageError(f"highfill {' '.join(arguments)} ended with exit code {done.returncode}:\n{self.output}")

    def read(self, name: str) -> str:
        return (self.folder / name).read_text(encoding="utf-8")

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text, encoding="utf-8")


def follow(page: Path, highfill: Sequence[str | Path], *, remake_pictures: bool = False) -> list[str]:
    """Take every step of a page, starting beside a copy of the samples, and give the faults found."""
    faults = []
    with TemporaryDirectory(prefix="highfill-tutorial-") as folder:
        shutil.copytree(SAMPLES, Path(folder, SAMPLES.name), ignore=shutil.ignore_patterns("results*"))
        reader = Reader(page, highfill, Path(folder), remake_pictures)
        for step in steps_of(page.read_text(encoding="utf-8")):
            try:
                reader.take(step)
            except (PageError, OSError) as error:
                faults.append(str(error))
                if not isinstance(step, Excerpt):
                    break  # The later steps depend on this one.
    return faults
