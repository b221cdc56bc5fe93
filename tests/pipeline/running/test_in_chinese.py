"""A run in Chinese gives the same results, and no English in its sentences."""

import re

import pandas as pd
import pytest
import shapely
from site_builders import FILL, layer, raster

import highfill

ENGLISH = re.compile(r"[A-Za-z]{2,} [a-z]{2,}\b")


def run(language, check_zones=()):
    """Half of the site lies outside its one zone, and the check has no name of its own."""
    days = range(0, 330, 30)
    places = {"A": (30, 30), "B": (60, 90), "C": (170, 50)}
    readings = [
        (name, day, 70 * day / (60 + day) + 15 * (name == "A" and day == 300)) for name in places for day in days
    ]
    return highfill.run(
        ground=raster(80, cell=10),
        design=raster(100, cell=10),
        zones=layer([shapely.box(0, 0, 100, 120)], name=["site"]),
        points=layer([shapely.Point(*place) for place in places.values()], point=list(places)),
        readings=pd.DataFrame(readings, columns=["point", "day", "settlement_mm"]),
        settings={"checks": [{"max_rate_mm_per_month": 5, "source": "spec", "zones": list(check_zones)}]},
        **FILL | {"compaction": 0.99},
        language=language,
    )


def without_sentences(value, sentences):
    if isinstance(value, list):
        return [without_sentences(item, sentences) for item in value]
    if not isinstance(value, dict):
        return value
    sentences += [value["message"]] if "message" in value else value.get("assumptions", [])
    kept = value.keys() - {"message", "assumptions"}
    return {key: without_sentences(value[key], sentences) for key in sorted(kept)}


def test_only_the_sentences_differ():
    english, chinese = [], []
    results = without_sentences(run("en").to_dict(), english)
    assert results == without_sentences(run("zh").to_dict(), chinese)
    assert {"compaction-out-of-range", "monitoring-alarm"} <= {warning["code"] for warning in results["warnings"]}
    assert len(english) == len(chinese)
    assert [sentence for sentence in chinese if ENGLISH.search(sentence)] == []


def test_the_names_that_highfill_gave_are_translated_and_the_users_are_not():
    with pytest.raises(highfill.HighfillError, match=r"'铺筑时沉降速率'.*'East'.*site、（分区以外）"):
        run("zh", check_zones=["East"])
