"""Read a tutorial as the steps that its reader takes.

| On the page | Step |
|---|---|
| An indented line | `Command` |
| Copy the folder `A` to `B` | `CopyFolder` |
| Add the rows of `A` to the end of `B` | `AddRows` |
| "as `FILE`:" or "to the end of `FILE`:", and then a fenced block | `WriteText` |
| In `FILE`, change the line `OLD` to this: and then a fenced block | `ChangeLine` |
| Any other block marked `text` | `Excerpt` of the last command's output |
| A picture | `Picture` |
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from markdown_it import MarkdownIt


class PageError(Exception):
    """A page says something that is not so, or that cannot be done."""


@dataclass(frozen=True)
class Command:
    line: str


@dataclass(frozen=True)
class CopyFolder:
    source: str
    target: str


@dataclass(frozen=True)
class AddRows:
    source: str
    target: str


@dataclass(frozen=True)
class WriteText:
    file: str
    text: str
    append: bool


@dataclass(frozen=True)
class ChangeLine:
    file: str
    old: str
    new: str


@dataclass(frozen=True)
class Excerpt:
    text: str


@dataclass(frozen=True)
class Picture:
    path: str


Step = Command | CopyFolder | AddRows | WriteText | ChangeLine | Excerpt | Picture


def steps_of(markdown: str) -> Iterator[Step]:
    paragraph = ""
    for token in MarkdownIt().parse(markdown):
        if token.type == "inline":
            paragraph = " ".join(token.content.split())
            yield from _steps_in_prose(paragraph)
        elif token.type == "code_block":
            yield from (Command(line) for line in token.content.splitlines() if line)
        elif token.type == "fence":
            yield _step_of_block(paragraph, token.info, token.content)
            paragraph = ""


def _steps_in_prose(paragraph: str) -> Iterator[Step]:
    for source, target in re.findall(r"[Cc]opy the folder `([^`]+)` to `([^`]+)`", paragraph):
        yield CopyFolder(source, target)
    for source, target in re.findall(r"[Aa]dd the rows of `([^`]+)` to the end of `([^`]+)`", paragraph):
        yield AddRows(source, target)
    for path in re.findall(r"!\[[^]]*\]\(([^)]+)\)", paragraph):
        yield Picture(path)


def _step_of_block(paragraph: str, language: str, text: str) -> Step:
    if found := re.search(r"\b(as|to the end of) `([^`]+)`:$", paragraph):
        return WriteText(found[2], text, append=found[1] != "as")
    if found := re.search(r"In `([^`]+)`, change the line `([^`]+)` to this:$", paragraph):
        return ChangeLine(found[1], found[2], text.rstrip())
    if language == "text":
        return Excerpt(text)
    raise PageError(f"The page does not say which file this goes in:\n{text}")
