"""The command line in Chinese."""

import io
import json
import os
import re
import subprocess
import sys

import click
import pytest
from command_line import answer, invoke, refusal
from rich.cells import cell_len
from site_builders import raster, save

from highfill.cli import app
from highfill.cli.terminal import allow_legacy_code_pages

NOTE = "中文由模型翻译"
COMMANDS = app.list_commands(click.Context(app))


@pytest.fixture
def volume(tmp_path):
    return ["volume", save(tmp_path / "ground.tif", raster(99)), "--level", 100]


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_is_chinese_wherever_the_flag_is(command):
    text = invoke(*command, "--help", "--language", "zh").stdout
    assert text == invoke("--language=zh", *command, "--help").stdout
    assert (text.startswith("用法：app"), text.count(NOTE), "--language en|zh" in text) == (True, 1, True)
    descriptions = re.sub(r"highfill run|用法.*|(?m:^  \S+( \S+)*  )", "", text)
    assert re.findall(r"[A-Za-z]{2,} [a-z]{2,}|required", descriptions) == []


def test_help_loads_no_slow_library():
    code = "import sys; from highfill.cli import app; app(['-h'], standalone_mode=False); print(*sys.modules)"
    environment = os.environ | {"HIGHFILL_LANGUAGE": "zh", "PYTHONIOENCODING": "utf-8"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, encoding="utf-8")
    assert NOTE in printed
    assert {"numpy", "rich", "pydantic"} & set(printed.split()) == set()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["volume"], "错误：缺少参数 BASE。"),
        (["creep", "a.csv"], "错误：缺少选项 --pressure。"),
        (["volume", "a.tif", "--level", "high"], "错误：--level 的取值无效：'high' 不是数。"),
        (["volume", "a.tif", "--threads", "0"], "错误：--threads 的取值无效：0 不满足 x>=1。"),
        (["volume", "a.tif", "--levl", "1"], "错误：没有选项 --levl"),
        (["volum"], "错误：没有命令 volum。"),
        (["info", "a.tif", "--set", "crs"], "错误：--set crs 缺少取值。"),
    ],
)
def test_mistakes_on_the_line_are_explained_in_chinese(arguments, expected):
    text = refusal(*arguments, "--language", "zh")
    assert (expected in text, text.count(NOTE)) == (True, 1)


@pytest.mark.parametrize("command", COMMANDS)
def test_an_unknown_language_is_refused(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = invoke(command, "--language", "fr", "--json")
    assert (outcome.exit_code, "Give en or zh" in json.loads(outcome.stdout)["error"]) == (2, True)


def test_the_environment_reaches_the_terminal_and_the_page_unless_there_is_a_flag(volume, tmp_path, monkeypatch):
    monkeypatch.setenv("HIGHFILL_LANGUAGE", "zh")
    text = invoke(*volume, "--out", tmp_path / "out").output
    assert text.count(NOTE) == (tmp_path / "out" / "volume.html").read_text(encoding="utf-8").count(NOTE) == 1
    volumes = [line.partition("m³")[0] for line in text.splitlines() if "m³" in line]
    assert [line.split()[0] for line in volumes] == ["填方", "挖方", "净填方"]
    assert len(set(map(cell_len, volumes))) == 1
    assert invoke(*volume, "--language", "en").stdout.startswith("Fill")


def test_json_differs_only_in_its_sentences(volume):
    english, chinese = (answer(*volume, "--language", language) for language in ("en", "zh"))
    assert english | {"assumptions": [], "warnings": []} == chinese | {"assumptions": [], "warnings": []}


@pytest.mark.parametrize(
    ("in_file", "default", "flags", "is_chinese"),
    [
        ('language = "zh"', "en", [], True),
        ('language = "zh"', "zh", ["--language", "en"], False),
        ('language = "en"', "zh", [], False),
        ("", "zh", [], True),
        ("", "en", ["--set", "output.language=zh"], True),
    ],
)
def test_a_project_s_language_is_between_the_flag_and_the_default(
    tmp_path, monkeypatch, in_file, default, flags, is_chinese
):
    monkeypatch.setenv("HIGHFILL_LANGUAGE", default)
    (tmp_path / "project.toml").write_text(f"[fill]\nrate = -1\n[output]\n{in_file}", encoding="utf-8")
    assert ("错误：" in refusal("run", tmp_path, *flags)) == is_chinese


def test_a_chinese_project_has_a_chinese_summary_page_and_workbook(tmp_path, samples):
    import openpyxl

    project = tmp_path / "project.toml"
    points = json.dumps(str(samples / "luliang" / "key_points.csv"))
    project.write_text(
        f'points = {points}\n[fill]\nrate = 0.3\ncompaction = 0.93\n[output]\nlanguage = "zh"', encoding="utf-8"
    )
    text = invoke("run", project).output
    assert ("填料需用量（压实方）" in text, text.count(NOTE)) == (True, 1)
    assert text.splitlines()[-1].startswith("结果保存在")
    assert (tmp_path / "results" / "report.html").read_text(encoding="utf-8").count(NOTE) == 1
    book = openpyxl.load_workbook(tmp_path / "results" / "takeoff.xlsx")
    assert sum(NOTE in str(cell) for sheet in book for row in sheet.values for cell in row) == 1


@pytest.mark.parametrize("code_page", ["cp1252", "ascii", "gbk"])
def test_a_console_without_chinese_is_told_what_to_do(volume, monkeypatch, code_page):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), code_page, write_through=True))
    allow_legacy_code_pages()
    app([*map(str, volume), "--language", "zh"], standalone_mode=False)
    text = sys.stdout.buffer.getvalue().decode(code_page)
    assert "24,000.0" in text
    assert ("PYTHONIOENCODING=utf-8" in text) == (code_page != "gbk") == (NOTE not in text)
