import csv
import json

import numpy as np
import pandas as pd

from highfill.writers.text import json_text, write_csv


def test_json_takes_numpy_and_pandas_values():
    missing = [np.float32("nan"), np.inf, pd.NA, pd.NaT, np.datetime64("NaT", "D")]
    given = {"gaps": missing, "n": np.arange(2), "ok": np.True_, "on": np.datetime64("2011-05-01", "ns"), "f": "\udcff"}
    expected = {"gaps": [None] * 5, "n": [0, 1], "ok": True, "on": "2011-05-01T00:00:00", "f": "\udcff"}
    assert json.loads(json_text(given).encode()) == expected


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    table = pd.DataFrame({"=name": ["=1+1", " @A1", "-2+3", "-2.5", "吕梁", None], "mm": [-1.5] * 6})
    write_csv(tmp_path / "t.csv", table)
    text = (tmp_path / "t.csv").read_text(encoding="utf-8")
    names, numbers = zip(*csv.reader(text.splitlines()), strict=True)
    assert names == ("\ufeff'=name", "'=1+1", "' @A1", "'-2+3", "-2.5", "吕梁", "")
    assert set(numbers[1:]) == {"-1.5"}
    assert table.iloc[0, 0] == "=1+1"
