"""The manual's generator, on a small manual of its own. .ci/run builds the real one."""

import re
import shutil

import pytest
from build_manual import build
from manual import api_reference
from PIL import Image

import highfill
from highfill.results.base import BaseResult

pytestmark = pytest.mark.filterwarnings("ignore:::myst_parser.*")  # Its own use of what Sphinx will remove.

PAGES = {
    "docs/index.md": "# Manual\n\n## Guides\n\n- [First](first.md)\n\n## Samples\n\n| Page |\n|---|\n"
    "| [Sample](../gis_samples/pad/README.md) |\n",
    "docs/first.md": "# First\n\n## Day 0, and `--at`\n\nThe surcharge.\n\n![A dot](dot.png)\n",
    "gis_samples/pad/README.md": "# Pad\n\nSee [day 0](../../docs/first.md#day-0-and---at).\n",
}


def write_manual(folder, additions):
    for name in PAGES | additions:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{PAGES.get(name, '')}\n{additions.get(name, '')}\n", encoding="utf-8")
    Image.new("RGB", (1, 1)).save(folder / "docs" / "dot.png")
    return folder


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    assert build(write_manual(tmp_path_factory.mktemp("checkout"), {}), site) == 0
    return site


def test_the_index_gives_the_navigation(site):
    page = (site / "docs" / "first.html").read_text(encoding="utf-8")
    assert re.findall(r'caption-text">(\w+)', page) == ["Guides", "Samples"]
    assert 'href="../gis_samples/pad/README.html">Sample<' in page


def test_the_site_opens_and_is_searched_with_no_network(site):
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-background-networking"])
        page, requests = browser.new_page(offline=True, viewport={"width": 1400, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((site / "index.html").as_uri())
        page.fill(".sidebar-search", "surcharges")
        page.press(".sidebar-search", "Enter")
        page.click("ul.search a")
        page.wait_for_url("**/docs/first.html*")
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []


@pytest.mark.parametrize(
    ("page", "text", "message"),
    [
        ("docs/first.md", "[Gone](gone.md)", "gone"),
        ("docs/first.md", "[Gone](../scripts/gone.py)", "gone.py"),
        ("docs/first.md", "[Gone](index.md#gone)", "gone"),
        ("docs/first.md", "[Gone](#gone)", "gone"),
        ("docs/first.md", "![Gone](gone.png)", "gone.png"),
        ("docs/first.md", "![Remote](https://example.invalid/dot.png)", "needs the network"),
        ("docs/index.md", "| [Gone](gone.md) |", "gone"),
        ("docs/guides/unlisted.md", "# Unlisted", "isn't included in any toctree"),
    ],
)
def test_a_fault_fails_the_build(tmp_path, capsys, page, text, message):
    assert build(write_manual(tmp_path / "checkout", {page: text}), tmp_path / "site") == 1
    assert message in capsys.readouterr().err


def test_the_api_reference_has_every_public_name_and_result():
    source = [""]
    api_reference.add_entries(None, api_reference.PAGE, source)
    entries = re.findall(r"^\.\. auto\w+:: [\w.]+\.(\w+)", source[0], flags=re.MULTILINE)
    results = {kind.__name__ for kind in BaseResult.__subclasses__() if kind.__module__.startswith("highfill.results")}
    assert {*highfill.__all__, *results, "Monitoring", "AlarmFigures", "Notice"} <= set(entries)
