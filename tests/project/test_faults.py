import re
import tomllib

import pytest

from highfill.errors import HighfillError
from highfill.language import using_language
from highfill.project.column import ColumnFile
from highfill.project.faults import toml_fault
from highfill.project.fields import dotted_keys
from highfill.project.loading import load_tables
from highfill.project.schema import Project
from highfill.project.sources import make_source, option_keys
from highfill.readers.source import ReadingsSource, SurfaceSource

WRONG_VALUES = ["?", -1e9, 1e9, float("inf"), [], [1, 2, 3], {1: 2}]
ENGLISH = re.compile(r"[A-Za-z]{2,} [a-z]{2,}\b")


def refusal(check, *arguments):
    try:
        check(*arguments)
    except HighfillError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("settings", "english", "chinese"),
    [
        (
            {"borrow.natural_density_kg_m3": 1.71},
            "is 1.71, but it should be greater than or equal to 500.",
            "应不小于 500。",
        ),
        ({"compute.threads": 1.5}, "is 1.5, but it should be a whole number.", "为 1.5，但应为整数。"),
        ({"output.language": "fr"}, "it should be 'en' or 'zh'.", "应为 'en' 或 'zh'。"),
        ({"equation.fill_rate_range": [2, 1]}, "but the lower end should come first.", "但应先写下限。"),
        ({"paving": 30}, "write [paving] above its keys.", "之前写上 [paving]。"),
        (
            {"checks": [{"max_remaining_mm": 1}]},
            "checks[1].source is missing. Add it.",
            "缺少 checks[1].source。请补充。",
        ),
    ],
)
def test_a_wrong_value_is_explained_in_either_language(settings, english, chinese):
    assert refusal(load_tables, Project, {}, settings).endswith(english)
    with using_language("zh"):
        assert refusal(load_tables, Project, {}, settings).endswith(chinese)


def test_no_wrong_value_of_any_key_gives_english_in_chinese():
    column = {"profile": {"data": object()}}
    with using_language("zh"):
        messages = [
            refusal(load_tables, schema, tables, {key: value})
            for schema, tables in ((Project, {}), (ColumnFile, column))
            for key in dotted_keys(schema)
            for value in WRONG_VALUES
        ]
        messages += [
            refusal(make_source, kind, "ground", {"data": object(), key: value})
            for kind in (ReadingsSource, SurfaceSource)
            for key in option_keys(kind)
            for value in WRONG_VALUES
        ]
    assert sum(map(bool, messages)) > 500
    assert [message for message in messages if ENGLISH.search(message)] == []


@pytest.mark.parametrize(
    ("text", "chinese"),
    [
        ("a = 1\nname = “x”\n", "值无效（第 2 行第 8 列）"),
        ("rate = 0,3", "语句之后应换行（第 1 行第 9 列）"),
        ('ground = "C:\\data"', "字符串中有未转义的反斜杠（第 1 行第 15 列）"),
        ("[fill]\n[fill]\n", "配置节 ('fill',) 重复出现（第 2 行第 6 列）"),
        ("at = [1", "列表缺少右方括号（文件末尾）"),
    ],
)
def test_a_fault_of_syntax_keeps_its_place_in_chinese_and_its_words_in_english(text, chinese):
    with pytest.raises(tomllib.TOMLDecodeError) as raised:
        tomllib.loads(text)
    assert toml_fault(raised.value) == str(raised.value)
    with using_language("zh"):
        assert toml_fault(raised.value) == chinese
