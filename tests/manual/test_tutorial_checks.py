"""What checks the tutorials, on small pages of its own. .ci/run checks the real ones."""

import sys
from pathlib import Path

import pytest
from check_tutorials import READMES, TUTORIALS
from manual.figures import figures_not_shown, lines_not_printed
from manual.pictures import SOURCES
from manual.reader import PORTABLE_COMMAND, follow
from manual.steps import Command, Picture, steps_of

OUTPUT = """Order   10,000 m³  90 % range 9,000 to 11,000
────────
Survey of 2011-05-08: 2 open alarms; +8.3 mm at SP-05
"""
# In place of highfill, a program that prints the file that it is given.
PRINT_FILE = [sys.executable, "-c", "import sys; print(open(sys.argv[1], encoding='utf-8').read())"]
PAGE = """Copy the folder `gis_samples/coastal` to `work`.

    cd work

Save this as `new.csv`:

```text
point,easting,northing
A,1,2
```

Add this to the end of `new.csv`:

```text
B,3,4
```

Add the rows of `new.csv` to the end of `plates.csv`. In `plates.csv`, change the line `A,1,2` to this:

```text
C,5,6
```

Print it:

    highfill plates.csv

```text
SP6,586590,3085122 C,5,6 B,3,4
```
"""


def faults_of(folder, text):
    (folder / "page.md").write_text(text, encoding="utf-8")
    return follow(folder / "page.md", PRINT_FILE)


@pytest.mark.parametrize("line", ["Order 10,040 m³", "Survey of 2011-05-09: 2 open", "+8.4 mm at SP-05", "", "──"])
def test_output_may_differ_by_the_tolerance(line):
    assert lines_not_printed(line, OUTPUT) == []


@pytest.mark.parametrize(
    "line",
    ["Order 10,060 m³", "Order 9,000", "Trough 10,000", "2011-05-10", "1 open alarms", "-8.3 mm", "+8.5 mm", "SP-06"],
)
def test_output_that_differs_is_found(line):
    assert lines_not_printed(line, OUTPUT) == [line]


def test_a_figure_in_the_text_must_be_in_a_block():
    text = "It is 10,000 m³, or 9,000 to 12,000\nm³, and 8.3 mm on 2011-05-09 or day 30, in step 4."
    assert figures_not_shown(f"{text}\n\n```text\n{OUTPUT}```\n") == ["12,000", "2011-05-09", "30"]


def test_a_page_is_followed_as_its_reader_would(tmp_path):
    assert faults_of(tmp_path, PAGE) == []


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("3085122 C", "3085122 D", "The page quotes"),
        ("highfill plates.csv", "highfill gone.csv", "exit code 1"),
        ("highfill plates.csv", "highfill 'plates.csv'", "every shell"),
        ("highfill plates.csv", "cat plates.csv", "Only cd, highfill"),
        ("cd work", "cd gone", "gone"),
        ("the line `A,1,2`", "the line `A,1`", "has no line"),
    ],
)
def test_a_step_that_does_not_work_is_found(tmp_path, old, new, fault):
    (found,) = faults_of(tmp_path, PAGE.replace(old, new))
    assert fault in found


@pytest.mark.parametrize("page", READMES + TUTORIALS, ids=lambda page: page.name)
def test_each_page_has_commands_and_they_suit_every_shell(page):
    commands = [step.line for step in steps_of(page.read_text(encoding="utf-8")) if isinstance(step, Command)]
    assert any(line.startswith("highfill ") for line in commands)
    assert [line for line in commands if not PORTABLE_COMMAND.fullmatch(line)] == []


def test_every_picture_of_the_tutorials_can_be_remade():
    steps = [step for page in TUTORIALS for step in steps_of(page.read_text(encoding="utf-8"))]
    assert {Path(step.path).name for step in steps if isinstance(step, Picture)} == set(SOURCES)
