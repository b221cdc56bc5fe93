"""The commented project file that `highfill init` writes."""

from collections.abc import Mapping

from highfill.language import tr
from highfill.project.schema import FORMAT_VERSION, Borrow

_INPUTS = {
    "ground": ("ground.tif", "The ground before filling."),
    "design": ("design.tif", "The finished surface."),
    "points": ("points.shp", "Monitoring or key points: point, fill_rate, compaction, fill_depth_m."),
    "readings": ("readings.csv", "Settlement against time at the points; they correct the map."),
    "centreline": ("centreline.gpkg", "For sections and quantities by chainage."),
    "boundary": ("boundary.gpkg", "Quantities are taken inside it."),
    "zones": ("zones.gpkg", "Polygons with name, and optionally fill_rate, compaction, law, its parameters and dates."),
    "breaklines": ("breaklines.gpkg", "Lines that the TIN must follow."),
}


def project_text(name: str, files: Mapping[str, str]) -> str:
    """`name` and `files`, which are by role, are quoted already."""
    inputs = "\n".join(
        f"{role} = {files[role]}  # {about}" if role in files else f'# {role} = "{example}"  # {about}'
        for role, (example, about) in _INPUTS.items()
    )
    soil = Borrow()
    return tr(
        "# A highfill project. Run it with: highfill run\nformat_version = {format_version}\nname = {name}\n\n# Paths "
        'are relative to this file. For options, write a table: points = {{ path = "points.csv", crs = "EPSG:4547" '
        '}}\n{inputs}\n\n[fill]\n# WHICH SOIL IS THIS? The default law, "pcs", holds only for loess like Lüliang '
        "Airport's. For rockfill, gravel or\n# clay, use the next two lines. Every soil value in this file is only an "
        'example: put in your own.\n# law = "log-creep"\n# creep_percent = [0.1, 0.5]  # Of the depth, per log cycle '
        "of time. A pair is a low and a high value: P5 and P95.\n# For either law, these two give what sinks while the "
        "fill is built. Without them, the order leaves that out.\n# modulus_mpa = [30, 60]\n# unit_weight_kn_m3 = "
        "20\n# These two hold everywhere. Leave them out to use the zones' values, then the points'. Either may be a "
        "raster.\n# rate = 0.30  # m/day: the whole depth over the days that filling took.\n# compaction = 0.93  # Or "
        'by depth below the design surface: "0-20: 0.96; 20-: 0.93".\n# These two hold only where nothing else gives a '
        "value.\n# default_rate = 0.30\n# default_compaction = 0.93\n# end_date = 2030-05-01  # Day 0. With it, days "
        "may be given as dates.\n\n# A zone that has its own dates, law or parameters. They may be attributes of the "
        'zones instead.\n# [[fill.zones]]\n# name = "West"\n# start_date = 2029-06-01\n# end_date = 2030-02-01\n\n# '
        "Collapse when the fill gets wet.\n# [wetting]\n# day = 2000\n# depth_m = 10\n# strain_percent = 1.5\n\n# Soft "
        'layers under the fill.\n# [foundation]\n# profile = "layers.csv"  # top_m, bottom_m, unit_weight_kn_m3, e0, '
        "cc, cr, calpha, ocr\n# fill_unit_weight_kn_m3 = 20\n# water_table_m = 1\n# cv_m2_year = 4\n\n# [order]\n# "
        'top_up_zones = ["Runway"]  # Where settlement until paving is made good. The default is everywhere.\n\n# '
        "[earthworks]\n# fill_factor = 1.15  # m³ of natural ground for each m³ of fill.\n# usable_cut_percent = "
        "85\n\n[settlement]\n# at = [365, 36500]  # From day 0. Maps and meshes are of the last.\n# since = 180  # "
        'Count only what settles after this day.\n# surface = "terrain"  # Or "points", for the TIN of the points '
        "alone.\n\n[borrow]\n# The soil that tops up the trough. These defaults are Lüliang's loess: put in your "
        "own.\n# max_dry_density_kg_m3 = {max_dry_density_kg_m3:g}\n# optimum_water_content = "
        "{optimum_water_content:g}\n# compaction = {compaction:g}\n# natural_density_kg_m3 = "
        "{natural_density_kg_m3:g}\n# haulage_loss = {haulage_loss:g}  # The share of what is dug that never "
        "arrives.\n\n# The order is topped up, and checks are made, for paving on this day. Limits are yours: write a "
        '[[checks]] for each.\n# [paving]\n# day = 365\n\n# [[checks]]\n# zones = ["Runway"]\n# max_remaining_mm = 100 '
        ' # Or max_rate_mm_per_month; or, with gauge_m, max_differential_mm or max_slope_percent.\n# source = "The '
        'code or contract that sets this limit"\n\n# How high to build so as to be at design level on this day.\n# '
        '[overfill]\n# day = 365\n\n[output]\n# language = "zh"  # Of the report and the workbook. The default is '
        '"en".\n# folder = "results"\n# meshes = ["gmsh", "abaqus"]  # Besides VTU, GLB and STL.\n',
        format_version=FORMAT_VERSION,
        name=name,
        inputs=inputs,
        max_dry_density_kg_m3=soil.max_dry_density_kg_m3,
        optimum_water_content=soil.optimum_water_content,
        compaction=soil.compaction,
        natural_density_kg_m3=soil.natural_density_kg_m3,
        haulage_loss=soil.haulage_loss,
    )
