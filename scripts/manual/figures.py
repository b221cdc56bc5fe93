"""Compare the figures that a page quotes with highfill's output."""

import re
from datetime import date

from markdown_it import MarkdownIt

RELATIVE_TOLERANCE = 0.005
DATE_TOLERANCE_DAYS = 1

DATE = r"\d{4}-\d\d-\d\d"
NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
# A name with digits, such as SP-05, is one word. The rules of tables are no words.
WORD = re.compile(rf"{DATE}|[+-]?{NUMBER}|\w[\w-]*|[^\s─]")
QUOTED_FIGURE = re.compile(rf"({DATE})|({NUMBER})(?: to ({NUMBER}))? (?:m³|mm|%)|\b[Dd]ay ({NUMBER})")


def agree(quoted: str, printed: str) -> bool:
    """Whether two words are the same. Numbers may differ by the tolerance, and decimals by one in the last digit."""
    if all(re.fullmatch(DATE, word) for word in (quoted, printed)):
        return abs(date.fromisoformat(quoted) - date.fromisoformat(printed)).days <= DATE_TOLERANCE_DAYS
    if all(re.fullmatch(rf"[+-]?{NUMBER}", word) for word in (quoted, printed)):
        expected, found = (float(word.replace(",", "")) for word in (quoted, printed))
        last_digit = 10.0 ** -len(quoted.partition(".")[2])
        # A small whole number is a count, so it must be exact.
        rounding = 0 if last_digit == 1 and abs(expected) < 10 else 1.001 * last_digit
        return abs(found - expected) <= max(RELATIVE_TOLERANCE * abs(expected), rounding)
    return quoted == printed


def lines_not_printed(excerpt: str, output: str) -> list[str]:
    """The lines of an excerpt whose words do not come one after another in the output."""
    printed = WORD.findall(output)

    def is_printed(quoted: list[str]) -> bool:
        starts = range(len(printed) - len(quoted) + 1)
        return any(all(map(agree, quoted, printed[start : start + len(quoted)])) for start in starts)

    return [line for line in excerpt.splitlines() if not is_printed(WORD.findall(line))]


def figures_not_shown(markdown: str) -> list[str]:
    """The volumes, settlements, percentages, days and dates in a page's prose that are in none of its blocks."""
    tokens = MarkdownIt().parse(markdown)
    blocks = " ".join(token.content for token in tokens if token.type in ("fence", "code_block"))
    prose = " ".join(word for token in tokens if token.type == "inline" for word in token.content.split())
    shown = {word.lstrip("+-").replace(",", "") for word in WORD.findall(blocks)}
    quoted = [figure for groups in QUOTED_FIGURE.findall(prose) for figure in groups if figure]
    return [figure for figure in quoted if figure.replace(",", "") not in shown]
