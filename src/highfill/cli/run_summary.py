"""A run, as a person reads it in the terminal."""

from highfill.cli.terminal import number, say, show_assumptions, show_figures, show_table
from highfill.results.run import RunResult


def show_run(result: RunResult) -> None:
    start = "at" if result.since_day is None else f"from day {number(result.since_day)} to"
    say(f"{result.name or 'Settlement'}, {start} day {number(result.day)}\n", "bold")
    show_figures(_headlines(result))
    show_table(
        ["Zone", "Fill m³", "Cut m³", "Max mm", "Trough m³", "Borrow m³"],
        [
            [zone.name, *map(number, (zone.fill_m3, zone.cut_m3, zone.max_mm, zone.trough_m3, zone.borrow_m3))]
            for zone in result.zones
        ],
    )
    if len(result.days) > 1:
        show_table(
            ["Day", "Max mm", "Trough m³", "Borrow m³"],
            [list(map(number, (day.day, day.max_mm, day.trough_m3, day.borrow_m3))) for day in result.days],
        )
    show_assumptions(result.assumptions)
    say(f"\nResults are in {result.folder}")


def _headlines(result: RunResult) -> list[tuple[str, str, str]]:
    trough, settlement = result.trough, result.settlement
    where = "" if settlement.max_easting is None else f"at {settlement.max_easting:.9g}, {settlement.max_northing:.9g}"
    rows = [
        ("Borrow", f"{number(trough.borrow_m3)} m³", "of natural ground"),
        ("Trough", f"{number(trough.volume_m3)} m³", f"over {number(trough.area_m2)} m²"),
        ("Largest settlement", f"{number(settlement.max_mm)} mm", where),
        ("Mean settlement", f"{number(settlement.mean_mm)} mm", ""),
    ]
    if earthworks := result.earthworks:
        rows += [
            ("Fill", f"{number(earthworks.fill_m3)} m³", ""),
            ("Cut", f"{number(earthworks.cut_m3)} m³", ""),
            ("Area", f"{number(earthworks.area_m2)} m²", f"{number(earthworks.uncovered_m2)} m² uncovered"),
        ]
    return rows
