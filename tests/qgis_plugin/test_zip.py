"""What the build puts in the zip."""

import ast
import configparser
import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import highfill
from highfill.forecasting.methods import MODEL_NAMES
from highfill.language import chinese

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def files(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {"highfill_qgis"}
        return {name.removeprefix("highfill_qgis/"): archive.read(name) for name in archive.namelist()}


def test_it_has_what_qgis_needs_and_the_wheel(files):
    metadata = configparser.ConfigParser()
    metadata.read_string(files["metadata.txt"].decode())
    about = metadata["general"]
    assert (about["version"], about["qgisMinimumVersion"]) == (highfill.__version__, "3.22")
    assert about.getboolean("hasProcessingProvider")
    others = {name for name in files if not name.endswith(".py")}
    assert others == {
        about["icon"],
        "metadata.txt",
        "LICENSE",
        "zh.json",
        f"highfill-{about['version']}-py3-none-any.whl",
    }
    assert files["script.py"] == (CHECKOUT / "scripts" / "qgis_highfill.py").read_bytes()


def test_the_code_is_for_python_3_9_and_imports_only_what_qgis_has(files):
    imported = set()
    for name in (name for name in files if name.endswith(".py")):
        for node in ast.walk(ast.parse(files[name], name, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - (sys.stdlib_module_names - {"tomllib"}) == {"qgis", "processing", "osgeo"}


def test_every_label_is_in_chinese_from_the_catalogue(files):
    check = [sys.executable, CHECKOUT / "scripts" / "check_catalogue.py", CHECKOUT / "qgis_plugin"]
    assert subprocess.run(check, capture_output=True, encoding="utf-8").stdout.strip() == ""
    carried = json.loads(files["zh.json"])
    assert carried.items() <= chinese().items()
    assert {"Install highfill", "Settled surface", "Assumed: {assumption}"} <= set(carried)
    for english, translated in carried.items():
        assert set(re.findall(r"\{.*?\}", english)) == set(re.findall(r"\{.*?\}", translated))


def test_the_forecast_tool_offers_every_model(files):
    listed = re.search(r"^MODELS = (\[.*?\])", files["tools/forecast.py"].decode(), re.MULTILINE | re.DOTALL)
    assert sorted(re.findall(r'"(.*?)"', listed[1])) == sorted(MODEL_NAMES)
