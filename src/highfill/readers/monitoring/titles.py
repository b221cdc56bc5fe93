"""What the titles above a table of readings say: its quantity, unit, point, date and initial level."""

import re
from collections.abc import Iterator, Sequence

from highfill.readers.monitoring.headings import meaning_of, unit_mm
from highfill.readers.tables.columns import key_of
from highfill.readers.tables.dates import possible_dates
from highfill.readers.tables.values import parse_number, plain_text
from highfill.readers.tables.vocabulary import ranked_names, words

_DATE = re.compile(
    r"(?<!\d)(?:\d{1,4}[-/._年년] ?\d\d?[-/._月월] ?\d{1,4}[日일]?"
    r"|\d\d?[ -][^\W\d]{3,9}[ -]\d{2,4}|(?:19|20)\d{6})(?!\d)"
)
_LABELLED_NUMBERS = re.compile(r"(\D+?)((?:[-+]?\d+(?:[.,]\d+)?\s*)+)(?=((?:[cm]?m|ft)\b)?)")


def quantity_in_titles(titles: list[str]) -> str | None:
    """What a title or a sheet's name says that unnamed values are, if it says one thing only."""
    text = " ".join(title for title in titles if not _is_labelled_number(title))
    increment = re.compile(r"本[次期](?:$|沉降|下沉|变[形化])|增量|increment", re.IGNORECASE)
    patterns = {"total": words("total"), "increment": increment, "level": words("level")}
    stated = [quantity for quantity, pattern in patterns.items() if pattern.search(text)]
    return stated[0] if len(stated) == 1 and not (stated == ["level"] and words("settlement").search(text)) else None


def _is_labelled_number(title: str) -> bool:
    """Such as "Initial level (m): 1102.5", which says nothing of the table."""
    return re.search(r"(?:[:=)\]]|高程|标高|level|elevation)\s*-?\d", plain_text(title), re.IGNORECASE) is not None


def unit_in_titles(titles: list[str], quantity: str) -> float | None:
    """The one unit of length that titles state for a quantity, as in 单位：mm or Settlement (mm).

    >>> unit_in_titles(["Settlement of the 30 m fill", "Initial level (m): 1102.5", "Units: cm"], "total")
    10.0
    """
    named, units = {"level": words("level"), "fill": words("fill")}.get(quantity, words("settlement")), []
    for title in (plain_text(title).lower() for title in titles):
        leads = r"\bunits?\W*(?:are |in )*|(?:单位|単位|단위|unidad|unidade|unité|einheit|eenheid)\W*"
        leads += r"|[(\[]|\bin " if named.search(title) and not _is_labelled_number(title) else ""
        units += re.findall(rf"(?:{leads})([a-z]+|[毫厘]?米)(?![a-z/])", title)
    sizes = set(map(unit_mm, units)) - {None}
    return sizes.pop() if len(sizes) == 1 else None


def point_in_titles(titles: Sequence[str]) -> str | None:
    """The name after a label such as "Plate No.:"."""
    labels = {key_of(name) for _, name in ranked_names("point")} | {"plate", "marker", "platename", "markerno"}
    text = plain_text(" ".join(titles))
    names = []
    for colon in re.finditer(r"\s*:\s*(?=([^\s,;]+))", text):
        before = text[: colon.start()].split()[-3:]
        if any(key_of("".join(before[start:])) in labels for start in range(len(before))):
            names.append(colon[1])
    return names[0] if len(set(names)) == 1 else None


def labelled_dates(titles: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each date in some texts, after the words that stand before it.

    >>> list(labelled_dates(["Level: 12.3 Installed: 4 Mar 2024", "survey_2024-03-11"]))
    [(' Installed: ', '4 Mar 2024'), ('survey_', '2024-03-11')]
    """
    for title in map(plain_text, titles):
        for date in _DATE.finditer(title):
            if possible_dates(date[0]):
                yield re.split(r"\d", title[: date.start()])[-1], date[0]


def initial_date_in_titles(titles: Sequence[str]) -> str | None:
    for key in ("initial", "installed"):
        for label, date in labelled_dates(titles):
            if words(key).search(label):
                return date
    return None


def initial_levels_in_titles(titles: Sequence[str]) -> tuple[list[float], float | None] | None:
    """The numbers after a label such as "Initial level (m):", and their unit in millimetres.

    >>> initial_levels_in_titles(["Plate: SP-1 Initial level (m): -1,25 Installed: 2024-03-04"])
    ([-1.25], 1000.0)
    """
    for title in map(plain_text, titles):
        for label, numbers, unit in _LABELLED_NUMBERS.findall(_DATE.sub(" | ", title)):
            meaning = meaning_of(re.split("[:|]", label.strip(" :=|"))[-1])
            if meaning.quantity == "initial_level":
                levels = [parse_number(text.replace(",", ".")) or 0.0 for text in numbers.split()]
                return levels, unit_mm(unit) or meaning.unit_mm
    return None
