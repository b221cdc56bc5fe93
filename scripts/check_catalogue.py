"""List text in the source that is not marked for translation, or is marked and missing from the catalogue.

python scripts/check_catalogue.py [FILE_OR_FOLDER ...]

A string that reads as prose but is not for people takes the comment `# untranslated` on its first line.
A command's docstring and the `help` of its options count as marked, and so does `tr(...)` in a page's template.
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
    "sentence": 0,
    "Column": 1,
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
_STYLE_KEYWORDS = ("class_", "loc", "textcoords")
_STYLE_NAMES = re.compile(r"bold (red|yellow)|upper (left|right)|(strong|level) minor")
"""Of rich, matplotlib and CSS."""
_TEMPLATE_CODE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}")
_TEMPLATE_KEY = re.compile(r"""\btr\((['"])(.*?)\1""")


def modules(paths: Iterable[Path]) -> list[Path]:
    """Python files and page templates."""
    found = (module for path in paths for module in (path.rglob("*") if path.is_dir() else [path]))
    return sorted(module for module in found if module.suffix in (".py", ".html"))


def _choices(node: ast.expr) -> list[ast.expr]:
    return [*_choices(node.body), *_choices(node.orelse)] if isinstance(node, ast.IfExp) else [node]


def _marked(tree: ast.AST) -> Iterator[ast.Constant]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and (place := MARKERS.get(ast.unparse(node.func), 99)) < len(node.args):
            yield from (choice for choice in _choices(node.args[place]) if isinstance(choice, ast.Constant))
        elif isinstance(node, ast.keyword) and node.arg == "help" and isinstance(node.value, ast.Constant):
            yield node.value


def _command_help(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and any("click." in ast.unparse(one) for one in node.decorator_list):
            yield from (ast.get_docstring(node) or "").split("\n\n")


def marked_texts(module: Path) -> list[str]:
    source = module.read_text(encoding="utf-8")
    if module.suffix == ".html":
        return [text for _, text in _TEMPLATE_KEY.findall(source)]
    nodes = sorted(_marked(tree := ast.parse(source)), key=lambda node: node.lineno)
    return [*(str(node.value) for node in nodes), *_command_help(tree)]


def _is_prose(text: str) -> bool:
    return bool(_PROSE.search(text)) and not _STYLE_NAMES.fullmatch(text)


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
        if isinstance(node, ast.keyword) and node.arg in _STYLE_KEYWORDS:
            return
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.JoinedStr):
            if _PROSE.search(
                "".join(str(getattr(p, "value", "")) if isinstance(p, ast.Constant) else "{}" for p in children)
            ):
                yield node
            children = [part.value for part in children if isinstance(part, ast.FormattedValue)]
        elif isinstance(node, ast.Constant) and node not in marked and _is_prose(str(node.value)):
            yield node
        for child in children:
            yield from within(child)

    return within(tree)


def _translated_at_import(node: ast.AST) -> Iterator[ast.Call]:
    """Such text would stay in the language of that moment."""
    if isinstance(node, ast.Call) and ast.unparse(node.func) == "tr":
        yield node
    if not isinstance(node, ast.FunctionDef | ast.Lambda):
        for child in ast.iter_child_nodes(node):
            yield from _translated_at_import(child)


def _faults(module: Path) -> Iterator[tuple[int, str]]:
    source = module.read_text(encoding="utf-8")
    if module.suffix == ".html":
        for number, line in enumerate(source.splitlines(), 1):
            if re.search("[A-Za-z]{2}", shown := re.sub("<.*?>", "", _TEMPLATE_CODE.sub("", line))):
                yield number, f"not marked: {shown[:80]}"
        return
    for node in unmarked_prose(source):
        yield node.lineno, f"not marked: {ast.unparse(node)[:80]}"
    for call in _translated_at_import(ast.parse(source)):
        yield call.lineno, f"translated at import; use translatable: {ast.unparse(call)[:80]}"


def problems(paths: Iterable[Path]) -> Iterator[str]:
    for module in modules(paths):
        for line, fault in _faults(module):
            yield f"{module}:{line}: {fault}"
        for text in dict.fromkeys(marked_texts(module)):
            if text not in chinese():
                yield f'{json.dumps(text, ensure_ascii=False)} = ""'


if __name__ == "__main__":
    found = list(dict.fromkeys(problems([Path(name) for name in sys.argv[1:]] or [SOURCE])))
    print("\n".join(found))
    sys.exit(bool(found))
