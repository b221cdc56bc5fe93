"""Read a report as a person or a browser would."""

import json
import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import lxml.html
import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_SOFTWARE_WEBGL = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]


def parsed(path):
    return lxml.html.fromstring(path.read_text(encoding="utf-8"))


def text_of(page):
    """Without styles and scripts."""
    return " ".join(page.xpath("//main//text()[not(ancestor::script)]")).replace("\N{NO-BREAK SPACE}", " ")


def shown_figures(page):
    return [(span.get("data-figure"), span.text) for span in page.xpath("//*[@data-figure]")]


def mismatches(figures, json_path):
    """The figures, as (key, text), that are not the JSON's value rounded to the digits shown."""
    stored, wrong = json.loads(json_path.read_text(encoding="utf-8")), []
    for key, text in figures:
        value = stored
        for name in key.split("."):
            value = value[int(name)] if name.isdigit() else value[name]
        half_a_digit = 0.5 * 10.0 ** -len(text.partition(".")[2])
        if abs(float(text.replace(",", "").replace("−", "-")) - value) > half_a_digit * (1 + 1e-9):
            wrong.append((key, text, value))
    return wrong


def vertices(data):
    """Those of each part of an SVG path of the form "M x y l dx dy ..."."""
    parts = []
    for part in data.split("M")[1:]:
        numbers = [int(number) for number in re.findall(r"-?\d+", part)]
        x, y, points = 0, 0, []
        for step_x, step_y in zip(numbers[::2], numbers[1::2], strict=False):
            x, y = x + step_x, y + step_y
            points.append((x, y))
        parts.append(points)
    return parts


@contextmanager
def chromium(*, webgl=True):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no chromium on PATH")
    flags = _QUIET + (_SOFTWARE_WEBGL if webgl else ["--disable-3d-apis"])
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


@dataclass
class Visit:
    page: object
    errors: list = field(default_factory=list)
    requests: list = field(default_factory=list)


def visit(browser, path, width=1000):
    page = browser.new_page(viewport={"width": width, "height": 800})
    page.set_default_timeout(120_000)
    seen = Visit(page)
    page.on("console", lambda message: message.type == "error" and seen.errors.append(message.text))
    page.on("pageerror", lambda error: seen.errors.append(str(error)))
    page.on("request", lambda request: request.url.startswith("data:") or seen.requests.append(request.url))
    page.goto(path.as_uri())
    return seen
