"""A Chinese font for pictures on Windows, macOS or Linux, and what to draw without one."""

import re
from functools import cache

from highfill.errors import warn
from highfill.language import Language, current_language

CJK = re.compile("[\u2e80-\ua4cf\uac00-\ud7af\uf900-\ufaff\uff00-\uffef]")
_CJK_FAMILIES = (
    "Microsoft YaHei",
    "PingFang SC",
    "Noto Sans CJK SC",
    "Noto Sans SC",
    "Source Han Sans SC",
    "Source Han Sans CN",
    "Noto Sans CJK JP",
    "Hiragino Sans GB",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "SimHei",
    "DengXian",
    "SimSun",
    "Heiti SC",
    "STHeiti",
    "Songti SC",
    "Heiti TC",
    "Arial Unicode MS",
    "Droid Sans Fallback",
    "Noto Serif CJK SC",
    "Noto Serif CJK JP",
    "AR PL UMing CN",
)


def picture_language() -> Language:
    """The current language; or English, with a warning, if no font can draw Chinese."""
    if current_language() == "zh" and not cjk_families():
        warn("font-missing", "No Chinese font is installed, so the pictures are in English. Install Noto Sans CJK.")
        return "en"
    return current_language()


def can_draw(text: str) -> bool:
    return not CJK.search(text) or bool(cjk_families())


@cache
def cjk_families() -> list[str]:
    """The best two that are installed."""
    from matplotlib import font_manager

    manager = font_manager.fontManager
    if not {font.name for font in manager.ttflist} & set(_CJK_FAMILIES):
        # matplotlib keeps its list of fonts from the day it first ran, and so misses those installed since.
        for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
            try:
                manager.addfont(path)
            except (OSError, RuntimeError, ValueError):
                continue
    installed = {font.name for font in manager.ttflist}
    return [family for family in _CJK_FAMILIES if family in installed][:2]
