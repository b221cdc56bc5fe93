"""Remake a tutorial's picture from what its commands have just written. Needs playwright, and Chromium on PATH."""

import io
import shutil
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from manual.steps import PageError

BROWSER_FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
MARGIN_PX = 10


@dataclass(frozen=True)
class PartOfPage:
    file: str
    selector: str = "main"
    max_height_px: int = 900


def figure(caption: str, file: str = "results/report.html") -> PartOfPage:
    return PartOfPage(file, f'figure:has(figcaption:has-text("{caption}"))')


# Each picture is a plot that highfill wrote, or a part of one of its pages.
SOURCES: dict[str, str | PartOfPage] = {
    "tender-depth.png": figure("Depth of fill", "volumes/volume.html"),
    "tender-settlement.png": figure("Settlement at day"),
    "tender-growth.png": figure("Growth of the trough"),
    "tender-checks.png": figure("Where checks fail"),
    "monthly-quiet.png": PartOfPage("results/monitoring.html", max_height_px=560),
    "monthly-alarm.png": PartOfPage("results/monitoring.html", max_height_px=830),
    "monthly-reissued.png": PartOfPage("results/monitoring.html", max_height_px=560),
    "monthly-drop.png": PartOfPage("results/report.html", "#points figure", max_height_px=436),
    "soft-column.png": "column/consolidation_time.png",
    "soft-trade.png": "column/consolidation_trade.png",
    "soft-plates.png": figure("Readings and forecast", "planned/report.html"),
    "soft-settlement.png": figure("Settlement at day", "later/report.html"),
}


def remake_picture(picture: Path, folder: Path) -> None:
    if (source := SOURCES.get(picture.name)) is None:
        raise PageError(f"Add {picture.name} to SOURCES in {__file__}.")
    content = (folder / source).read_bytes() if isinstance(source, str) else screenshot(source, folder)
    picture.parent.mkdir(parents=True, exist_ok=True)
    # A palette makes the file about a third of the size.
    image = Image.open(io.BytesIO(content)).convert("RGB")
    image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(picture, optimize=True)


def screenshot(part: PartOfPage, folder: Path) -> bytes:
    from playwright.sync_api import sync_playwright

    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        raise PageError("Chromium is not on PATH.")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=BROWSER_FLAGS)
        page = browser.new_page(viewport={"width": 1000, "height": 900}, device_scale_factor=1.25)
        page.goto((folder / part.file).as_uri())
        box = page.locator(part.selector).first.bounding_box()
        clip = {
            "x": box["x"] - MARGIN_PX,
            "y": box["y"] - MARGIN_PX,
            "width": box["width"] + 2 * MARGIN_PX,
            "height": min(box["height"] + 2 * MARGIN_PX, part.max_height_px),
        }
        return page.screenshot(clip=clip, full_page=True)
