"""Everything public documents each parameter and what it returns, and has an example."""

import doctest
import inspect
import re
from typing import get_type_hints

import pytest

import highfill
from highfill.results.run import MeshFigures


def public_callables():
    found = {"RunResult.mesh": MeshFigures.__call__}
    for name in set(highfill.__all__) - {"HighfillError"}:
        found[name] = owner = getattr(highfill, name)
        if inspect.isfunction(owner):
            owner = get_type_hints(owner)["return"]
        methods = inspect.getmembers(owner, inspect.isfunction)
        found |= {f"{owner.__name__}.{key}": method for key, method in methods if not key.startswith("_")}
    return found


PUBLIC = public_callables()


def sections(docstring):
    parts = re.split(r"(?m)^(\w+)\n-{4,}\n", docstring)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names that have an indented text under them."""
    return re.findall(r"(?m)^(\S.*)\n    \S", section)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_it_is_documented(name):
    member = PUBLIC[name]
    parts = sections(inspect.getdoc(member))
    parameters = [parameter for parameter in inspect.signature(member).parameters if parameter != "self"]
    assert described(parts.get("Parameters", "")) == parameters
    assert len(described(parts.get("Returns", ""))) == (0 if inspect.isclass(member) else 1)
    examples = doctest.DocTestParser().get_examples(parts.get("Examples", ""))
    assert any(f"{name.rpartition('.')[2]}(" in example.source for example in examples)
