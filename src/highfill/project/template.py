"""The commented project file that `highfill init` writes."""

from collections.abc import Mapping

from highfill.language import current_language, tr, translatable, translation_note
from highfill.project.schema import FORMAT_VERSION, Borrow

_INPUTS = {
    "ground": ("ground.tif", translatable("The ground before filling.")),
    "design": ("design.tif", translatable("The finished surface.")),
    "points": ("points.shp", translatable("Monitoring or key points: point, fill_rate, compaction, fill_depth_m.")),
    "readings": ("readings.csv", translatable("Settlement against time at the points; they correct the map.")),
    "centreline": ("centreline.gpkg", translatable("For sections and quantities by chainage.")),
    "boundary": ("boundary.gpkg", translatable("Quantities are taken inside it.")),
    "zones": (
        "zones.gpkg",
        translatable("Polygons with name, and optionally fill_rate, compaction, law, its parameters and dates."),
    ),
    "breaklines": ("breaklines.gpkg", translatable("Lines that the TIN must follow.")),
}


def project_text(name: str, files: Mapping[str, str]) -> str:
    """In the current language. `name` and `files`, which are by role, are quoted already."""
    heading = [
        _comment(tr("A highfill project. Run it with: highfill run"), translation_note()),
        f"format_version = {FORMAT_VERSION}",
        f"name = {name}",
    ]
    blocks = [heading, _inputs(files), *_fill(), *_quantities(), *_decisions(), _output()]
    return "\n\n".join("\n".join(lines) for lines in blocks) + "\n"


def _comment(*lines: str) -> str:
    return "\n".join(f"# {line}" for line in lines if line)


def _example(setting: str, about: str) -> str:
    """A setting that is commented out, with its explanation beside it."""
    return f"# {setting}  # {about}"


def _inputs(files: Mapping[str, str]) -> list[str]:
    table = 'points = { path = "points.csv", crs = "EPSG:4547" }'
    lines = [_comment(tr("Paths are relative to this file. For options, write a table: {table}", table=table))]
    for role, (example, about) in _INPUTS.items():
        if role in files:
            lines.append(f"{role} = {files[role]}  # {tr(about)}")
        else:
            lines.append(_example(f'{role} = "{example}"', tr(about)))
    return lines


def _fill() -> list[list[str]]:
    fill = [
        "[fill]",
        _comment(
            tr("""WHICH SOIL IS THIS? The default law, "pcs", holds only for loess like Lüliang Airport's."""),
            tr("For rockfill, gravel or clay, use law and creep_percent below."),
            tr("Every soil value in this file is only an example: put in your own."),
            'law = "log-creep"',
        ),
        _example(
            "creep_percent = [0.1, 0.5]",
            tr("Of the depth, per log cycle of time. A pair is a low and a high value: P5 and P95."),
        ),
        _comment(
            tr(
                "For either law, these two give what sinks while the fill is built. Without them, the order leaves "
                "that out."
            ),
            "modulus_mpa = [30, 60]",
            "unit_weight_kn_m3 = 20",
            tr(
                "These two hold everywhere. Leave them out to use the zones' values, then the points'. Either may be a "
                "raster."
            ),
        ),
        _example("rate = 0.30", tr("m/day: the whole depth over the days that filling took.")),
        _example("compaction = 0.93", tr('Or by depth below the design surface: "0-20: 0.96; 20-: 0.93".')),
        _comment(
            tr("These two hold only where nothing else gives a value."),
            "default_rate = 0.30",
            "default_compaction = 0.93",
        ),
        _example("end_date = 2030-05-01", tr("Day 0. With it, days may be given as dates.")),
    ]
    zone = [
        _comment(tr("A zone that has its own dates, law or parameters. They may be attributes of the zones instead.")),
        _comment("[[fill.zones]]", "name = " + tr('"West"'), "start_date = 2029-06-01", "end_date = 2030-02-01"),
    ]
    wetting = [
        _comment(tr("Collapse when the fill gets wet.")),
        _comment("[wetting]", "day = 2000", "depth_m = 10", "strain_percent = 1.5"),
    ]
    columns = ("top_m", "bottom_m", "unit_weight_kn_m3", "e0", "cc", "cr", "calpha", "ocr")
    foundation = [
        _comment(tr("Soft layers under the fill."), "[foundation]"),
        _example('profile = "layers.csv"', ", ".join(columns)),
        _comment("fill_unit_weight_kn_m3 = 20", "water_table_m = 1", "cv_m2_year = 4"),
    ]
    return [fill, zone, wetting, foundation]


def _quantities() -> list[list[str]]:
    order = [
        _comment("[order]"),
        _example(
            "top_up_zones = " + tr('["Runway"]'),
            tr("Where settlement until paving is made good. The default is everywhere."),
        ),
    ]
    earthworks = [
        _comment("[earthworks]"),
        _example("fill_factor = 1.15", tr("m³ of natural ground for each m³ of fill.")),
        _comment("usable_cut_percent = 85"),
    ]
    settlement = [
        "[settlement]",
        _example("at = [365, 36500]", tr("From day 0. Maps and meshes are of the last.")),
        _example("since = 180", tr("Count only what settles after this day.")),
        _example('surface = "terrain"', tr('Or "points", for the TIN of the points alone.')),
    ]
    soil = Borrow()
    borrow = [
        "[borrow]",
        _comment(tr("The soil that tops up the trough. These defaults are Lüliang's loess: put in your own.")),
        *(_comment(f"{key} = {value:g}") for key, value in soil.model_dump(exclude={"haulage_loss"}).items()),
        _example(f"haulage_loss = {soil.haulage_loss:g}", tr("The share of what is dug that never arrives.")),
    ]
    return [order, earthworks, settlement, borrow]


def _decisions() -> list[list[str]]:
    paving = [
        _comment(
            tr(
                "The order is topped up, and checks are made, for paving on this day. Limits are yours: write a "
                "[[checks]] for each."
            )
        ),
        _comment("[paving]", "day = 365"),
    ]
    checks = [
        _comment("[[checks]]", "zones = " + tr('["Runway"]')),
        _example(
            "max_remaining_mm = 100",
            tr("Or max_rate_mm_per_month; or, with gauge_m, max_differential_mm or max_slope_percent."),
        ),
        _comment(f'source = "{tr("The code or contract that sets this limit")}"'),
    ]
    overfill = [_comment(tr("How high to build so as to be at design level on this day."), "[overfill]", "day = 365")]
    return [paving, checks, overfill]


def _output() -> list[str]:
    about = tr('Of the messages, the report and the workbook. The default is "en".')
    return [
        "[output]",
        f'language = "zh"  # {about}' if current_language() == "zh" else _example('language = "zh"', about),
        _comment('folder = "results"'),
        _example('meshes = ["gmsh", "abaqus"]', tr("Besides VTU, GLB and STL.")),
    ]
