"""List text in the source that is not marked for translation, or is marked and missing from the catalogue.

python scripts/check_catalogue.py [FILE_OR_FOLDER ...]

A string that reads as prose but is not for people takes the comment `# untranslated` on its first line.
"""

import ast
import json
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from highfill.language import chinese

SOURCE = Path(__file__).resolve().parent.parent / "src" / "highfill"
MARKERS = {
    "tr": 0,
    "translatable": 0,
    "HighfillError": 0,
    "DateOrderError": 0,
    "NoTableError": 0,
    "NoSurveyError": 0,
    "assume": 0,
    "warn": 1,
    "report_progress": 0,
    "map_parts": 3,
}
"""Functions that take a key of the catalogue, and which of their arguments it is."""
_NOT_FOR_PEOPLE = re.compile(
    r"(re\.\w+|.*\.execute\w*|.*\.(starts|ends)with|(Type|Key|Runtime|Assertion|Attribute|NotImplemented|Index)Error|.*filterwarnings)"
)
_PROSE = re.compile(r"(?<![\w.=\-])[A-Za-z]+[,:]? [a-z]{2,}(?![\w=(\[])|\{\} (?!mm\b)[a-z]{2,} \{\}")


def modules(paths: Iterable[Path]) -> list[Path]:
    return sorted(module for path in paths for module in (path.rglob("*.py") if path.is_dir() else [path]))


def _choices(node: ast.expr) -> list[ast.expr]:
    return [*_choices(node.body), *_choices(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def _marked(tree: ast.AST) -> Iterator[ast.Constant]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and (place := MARKERS.get(ast.unparse(node.func), 99)) < len(node.args):
            yield from (choice for choice in _choices(node.args[place]) if isinstance(choice, ast.Constant))


def marked_texts(module: Path) -> list[str]:
    nodes = sorted(_marked(ast.parse(module.read_text(encoding="utf-8"))), key=lambda node: node.lineno)
    return [str(node.value) for node in nodes]


def unmarked_prose(source: str) -> Iterator[ast.Constant | ast.JoinedStr]:
    """Strings with two English words in a row, other than docstrings, patterns and internal errors."""
    tree, lines = ast.parse(source), source.splitlines()
    marked = set(_marked(tree))

    def within(node: ast.AST) -> Iterator[ast.Constant | ast.JoinedStr]:
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            return
        if isinstance(node, ast.Call) and _NOT_FOR_PEOPLE.fullmatch(ast.unparse(node.func)):
            return
        if isinstance(node, ast.stmt | ast.expr) and "# untranslated" in lines[node.lineno - 1]:
            return
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.JoinedStr):
            if _PROSE.search(
                "".join(str(getattr(p, "value", "")) if isinstance(p, ast.Constant) else "{}" for p in children)
            ):
                yield node
            children = [part.value for part in children if isinstance(part, ast.FormattedValue)]
        elif isinstance(node, ast.Constant) and node not in marked and _PROSE.search(str(node.value)):
            yield node
        for child in children:
            yield from within(child)

    return within(tree)


def problems(paths: Iterable[Path]) -> Iterator[str]:
    for module in modules(paths):
        for node in unmarked_prose(module.read_text(encoding="utf-8")):
            yield f"{module}:{node.lineno}: not marked: {ast.unparse(node)[:80]}"
        for text in dict.fromkeys(marked_texts(module)):
            if text not in chinese():
                yield f'{json.dumps(text, ensure_ascii=False)} = ""'


if __name__ == "__main__":
    found = list(dict.fromkeys(problems([Path(name) for name in sys.argv[1:]] or [SOURCE])))
    print("\n".join(found))
    sys.exit(bool(found))
