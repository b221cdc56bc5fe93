import ast
import re
import tomllib
from pathlib import Path

import click
import pytest

import highfill
from highfill.cli import app

CHECKOUT = Path(__file__).parent.parent
DOCS, SOURCE = CHECKOUT / "docs", CHECKOUT / "src" / "highfill"
PAGES = sorted([*CHECKOUT.glob("README*.md"), *DOCS.rglob("*.md"), *CHECKOUT.glob("gis_samples/*/README.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(CHECKOUT).as_posix())

# These modules keep their warnings in dictionaries, by code.
CODES_AS_KEYS = {
    "pipeline/forecasting/quantities.py",
    "pipeline/running/foundation/creep.py",
    "forecasting/classical/curve_forecast.py",
    "forecasting/classical/pointwise.py",
    "forecasting/auto.py",
    "readers/monitoring/faults/corrections.py",
}
# These put their codes together, or only pass on those of others.
CODES_COMPUTED = {
    "site/plausibility.py": {"fill-depth-out-of-range", "fill-rate-out-of-range", "compaction-out-of-range"},
    "pipeline/info.py": set(),
}


def text_of(path):
    return path.read_text(encoding="utf-8")


def codes_in(module):
    name = module.relative_to(SOURCE).as_posix()
    for node in ast.walk(ast.parse(text_of(module))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("warn", "errors.warn"):
            if isinstance(node.args[0], ast.Constant):
                yield node.args[0].value
            elif name not in CODES_AS_KEYS:
                assert name in CODES_COMPUTED, f"{name}, line {node.lineno}: write the warning's code as a literal"
                yield from CODES_COMPUTED[name]
        elif isinstance(node, ast.Dict) and name in CODES_AS_KEYS:
            yield from (key.value for key in node.keys if isinstance(key, ast.Constant) and "-" in str(key.value))


def prose(page):
    return re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_table_of_warnings_lists_each_code_once_and_no_other():
    listed = re.findall(r"^\| `([^`]+)` \|", text_of(DOCS / "warnings.md"), flags=re.MULTILINE)
    assert set(listed) == {code for module in SOURCE.rglob("*.py") for code in codes_in(module)}
    assert len(listed) == len(set(listed))


@each_page
def test_relative_links_and_their_anchors_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@each_page
def test_the_scripts_and_tests_that_are_named_exist(page):
    names = re.findall(r"\b(?:scripts|src|tests)/[\w/]+\.\w+", text_of(page))
    assert [name for name in names if not (CHECKOUT / name).exists()] == []


@each_page
def test_the_commands_shown_have_their_flags(page):
    context, unknown = click.Context(app), []
    for name, rest in re.findall(r"(?:^    |^|`)highfill (\w+)([^`#\n]*)", text_of(page), flags=re.MULTILINE):
        if command := app.get_command(context, name):
            known = {flag for parameter in command.get_params(context) for flag in parameter.opts}
            unknown += [f"{name} {flag}" for flag in re.findall(r"--[\w-]+", rest) if flag not in known]
    assert unknown == []


def test_every_public_name_is_described():
    assert [name for name in highfill.__all__ if f"`{name}" not in text_of(DOCS / "python.md")] == []


@each_page
def test_pages_are_plain_markdown(page):
    assert re.findall(r"^(?:```|:::)\{.*|(?<!`)\{\w+\}`", text_of(page), flags=re.MULTILINE) == []


def test_the_readmes_table_has_every_command():
    cells = re.findall(r"^\| (`.*?) \|", text_of(CHECKOUT / "README.md"), flags=re.MULTILINE)
    assert sorted(re.findall(r"\w+", " ".join(cells))) == sorted(app.list_commands(click.Context(app)))


def test_the_readmes_headline_percentages_are_on_the_pages_that_it_links():
    section = text_of(CHECKOUT / "README.md").split("## Headline figures")[1].split("\n## ")[0]
    for bullet in section.split("\n- ")[1:]:
        linked = text_of(CHECKOUT / re.search(r"\]\(([^#)]+)", bullet)[1])
        assert [figure for figure in re.findall(r" [\d.]+ %", bullet) if figure not in linked] == []


def test_the_glossary_has_the_chinese_of_the_catalogue():
    catalogue = {}
    for part in (SOURCE / "language").glob("zh*.toml"):
        catalogue |= tomllib.loads(text_of(part))
    terms = re.findall(r"^\| (.+?) \| (.+?) \|", text_of(DOCS / "glossary.md"), flags=re.MULTILINE)
    terms = [(english, chinese) for english, chinese in terms if english not in ("Term", "Day 0")]
    printed = " ".join(catalogue.values())
    assert len(terms) > 40
    for english, chinese in terms:
        assert any(word in catalogue.get(english, printed) for word in chinese.split("、")), english
