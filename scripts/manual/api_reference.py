"""A Sphinx extension that adds the entries to docs/api.md.

They are the names in `highfill.__all__`, and every result that can be reached from them through type annotations.
"""

import inspect
import re
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any, get_args

from sphinx.application import Sphinx

import highfill
from highfill.results.base import INTERNAL

PAGE = "docs/api"


def classes_in(annotation: Any, module: str) -> Iterator[type]:
    """highfill's own dataclasses in an annotation, which may be written as text."""
    if isinstance(annotation, str):
        inner = [vars(sys.modules[module]).get(name) for name in re.findall(r"\w+", annotation)]
    else:
        inner = get_args(annotation)
    for part in inner:
        yield from classes_in(part, module)
    if not inner and is_dataclass(annotation) and annotation.__module__.startswith("highfill."):
        yield annotation


def returned_by(function: Any) -> list[type]:
    return list(classes_in(inspect.signature(function).return_annotation, function.__module__))


def internal_fields(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.metadata == INTERNAL] if is_dataclass(kind) else []


def held_by(result: type) -> Iterator[type]:
    """The classes of a result's public fields, and those that its public methods return."""
    for field in fields(result):
        if field.metadata != INTERNAL:
            yield from classes_in(field.type, result.__module__)
    for name, method in inspect.getmembers(result, inspect.isfunction):
        if not name.startswith("_"):
            yield from returned_by(method)


def parts_of(results: list[type]) -> list[type]:
    found = list(results)
    for kind in found:  # The list grows as it is read.
        found += [part for part in dict.fromkeys(held_by(kind)) if part not in found]
    return found[len(results) :]


def public_entry(name: str) -> str:
    member = getattr(highfill, name)
    if inspect.isfunction(member):
        return f".. autofunction:: highfill.{name}"
    # A dataclass's docstring describes its fields, as parameters.
    described = ", ".join(field.name for field in fields(member)) if is_dataclass(member) else ""
    return f".. autoclass:: highfill.{name}\n   :members:\n   :exclude-members: {described}"


def result_entry(kind: type) -> str:
    """The empty brackets hide the signature, since users do not make results."""
    options = [":members:", ":undoc-members:", ":inherited-members:"]
    if "__call__" in vars(kind):
        options.append(":special-members: __call__")
    options.append(f":exclude-members: {', '.join(internal_fields(kind))}")
    return "\n   ".join([f".. autoclass:: {kind.__module__}.{kind.__qualname__}()", *options])


def section(heading: str, introduction: str, entries: list[str]) -> str:
    return "\n\n".join([f"\n## {heading}", introduction, "```{eval-rst}", *entries, "```\n"])


def add_entries(_: Sphinx, page: str, source: list[str]) -> None:
    if page != PAGE:
        return
    functions = [name for name in highfill.__all__ if inspect.isfunction(getattr(highfill, name))]
    classes = [name for name in highfill.__all__ if name not in functions]
    results = list(dict.fromkeys(kind for name in functions for kind in returned_by(getattr(highfill, name))))
    parts = sorted(parts_of(results), key=lambda kind: kind.__name__)
    source[0] += section("Functions", "Call each as `highfill.NAME`.", [public_entry(name) for name in functions])
    source[0] += section("Classes", "Import each from `highfill`.", [public_entry(name) for name in classes])
    source[0] += section(
        "Results",
        "The functions return these. [Python](python.md) says which of their attributes are promised.",
        [result_entry(kind) for kind in results],
    )
    source[0] += section("Parts of results", "The results hold these.", [result_entry(kind) for kind in parts])


def drop_made_up_docstring(_app: Sphinx, _what: str, _name: str, member: Any, _options: Any, lines: list[str]) -> None:
    """Python gives a dataclass with no docstring its signature as one."""
    if is_dataclass(member) and lines and lines[0].startswith(f"{member.__name__}("):
        lines.clear()


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_entries)
    app.connect("autodoc-process-docstring", drop_made_up_docstring)
