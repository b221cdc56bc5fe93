import pandas as pd
from record_builders import Read


def test_a_chosen_level_of_fill_wins_over_a_column_of_heights(tmp_path):
    table = {"day": [0, 10, 20], "settlement_mm": [0, 5, 9], "fill_height_m": [1, 2, 3], "mine": [101, 104, 107]}
    pd.DataFrame(table).to_csv(tmp_path / "plate.csv", index=False)
    read = Read(tmp_path / "plate.csv", columns={"fill_level_m": "mine"})
    heights_m = read.readings.fill_heights_m.values
    assert 6 <= heights_m[-1] - heights_m[0] < 6.01
