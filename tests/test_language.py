"""The catalogue holds all the text for people, and nothing else."""

import re
import runpy
from pathlib import Path
from string import Formatter

import pytest

from highfill.language import chinese, current_language, tr, using_language

CHECKOUT = Path(__file__).parent.parent
SOURCE = CHECKOUT / "src" / "highfill"
CHECKED = [SOURCE, CHECKOUT / "qgis_plugin"]
"""Where all prose must be marked and translated. The single-file QGIS script has a dialog in English only."""
USERS_OF_THE_CATALOGUE = [*CHECKED, CHECKOUT / "scripts" / "qgis_highfill.py"]
UNITS = {"m/day", "mm/day", "days/mm"}
"""Chinese writes these with symbols too."""

checker = runpy.run_path(str(CHECKOUT / "scripts" / "check_catalogue.py"))


def fields(text):
    return {(name, spec, conversion) for _, name, spec, conversion in Formatter().parse(text) if name is not None}


def words(text):
    """Other than those that only join two fields."""
    literal = " ".join(part for part, _, _, _ in Formatter().parse(text))
    return set(re.findall("[A-Za-z]{3,}", literal)) - {"and", "for", "kPa"}


def test_all_prose_is_marked_and_translated():
    assert list(checker["problems"](CHECKED)) == []


def test_no_key_is_unused():
    used = {text for module in checker["modules"](USERS_OF_THE_CATALOGUE) for text in checker["marked_texts"](module)}
    assert sorted(chinese().keys() - used) == []


def test_translations_keep_their_fields_and_formats():
    assert [english for english, text in chinese().items() if fields(english) != fields(text)] == []


def test_words_become_chinese_characters():
    without_characters = {english for english, text in chinese().items() if not re.search("[\u4e00-\u9fff]", text)}
    assert sorted(english for english in without_characters - UNITS if words(english)) == []


def test_translations_keep_their_flags():
    def flags(text):
        return set(re.findall(r"--[a-z][a-z-]*", text))

    assert [english for english, text in chinese().items() if flags(english) != flags(text)] == []


@pytest.mark.parametrize(
    ("name", "source", "reported"),
    [
        ("a.py", 'def f():\n    print("It has sunk")', ":2: not marked"),
        ("a.py", 'def f(n):\n    return f"{n} plates read"', ":2: not marked"),
        ("a.py", 'def f():\n    warn("code", "Planted fault")', '"Planted fault" = ""'),
        ("a.py", 'def f(a):\n    return tr("Fill" if a else "Planted")', '"Planted" = ""'),
        ("a.py", 'TITLE = tr("Fill")', ":1: translated at import"),
        ("a.py", 'flag = click.option("--a", help="Planted fault")', '"Planted fault" = ""'),
        ("a.py", '@click.command()\ndef f():\n    """Planted fault"""', '"Planted fault" = ""'),
        ("a.html", '<h1 class="a b">Summary</h1>', ":1: not marked"),
        ("a.html", "<h1>{{ tr('Planted') }}</h1>", '"Planted" = ""'),
    ],
)
def test_the_checker_finds_a_planted_fault(tmp_path, name, source, reported):
    (tmp_path / name).write_text(source, encoding="utf-8")
    (problem,) = checker["problems"]([tmp_path])
    assert reported in problem


@pytest.mark.parametrize(("setting", "language"), [("zh", "zh"), ("zh_CN", "zh"), ("en", "en"), ("", "en")])
def test_the_environment_sets_only_the_default(monkeypatch, setting, language):
    monkeypatch.setenv("HIGHFILL_LANGUAGE", setting)
    assert current_language() == language
    with using_language("en"):
        assert tr("Borrow") == "Borrow"


def test_braces_in_a_name_are_not_fields():
    with using_language("zh"):
        assert (tr("Check {a}"), tr("at point {point}", point="{a}")) == ("Check {a}", "测点 {a}")


def test_a_chinese_value_takes_no_space_beside_it_but_keeps_its_own():
    with using_language("zh"):
        assert [tr("at point {point}", point=name) for name in ("A 1", "东 区")] == ["测点 A 1", "测点东 区"]
