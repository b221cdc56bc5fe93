"""The keys and fixed values of `info`'s JSON, as words for people."""

from highfill.language import tr, translatable

_HEADINGS = {
    "area_3d_m2": translatable("Area 3D m²"),
    "area_m2": translatable("Area m²"),
    "block": translatable("Block"),
    "bottom_m": translatable("Bottom m"),
    "classes_used": translatable("Classes used"),
    "closed_lines": translatable("Closed lines"),
    "columns": translatable("Columns"),
    "crs": translatable("CRS"),
    "date_order": translatable("Date order"),
    "delimiter": translatable("Delimiter"),
    "easting": translatable("Easting"),
    "encoding": translatable("Encoding"),
    "extent": translatable("Extent"),
    "features": translatable("Features"),
    "file": translatable("File"),
    "first_values": translatable("First values"),
    "format": translatable("Format"),
    "geometry": translatable("Geometry"),
    "grid": translatable("Grid"),
    "ground_level_m": translatable("Ground level m"),
    "has_heights": translatable("Has heights"),
    "header_row": translatable("Header row"),
    "headings": translatable("Headings"),
    "height_unit": translatable("Height unit"),
    "heights": translatable("Heights from"),
    "hidden_faces": translatable("Hidden faces"),
    "highest_m": translatable("Highest m"),
    "inputs": translatable("Inputs"),
    "kind": translatable("Kind"),
    "layers": translatable("Layer name"),
    "layout": translatable("Layout"),
    "lines": translatable("Lines"),
    "lowest_m": translatable("Lowest m"),
    "max_qc_kpa": translatable("Max qc kPa"),
    "median_qc_kpa": translatable("Median qc kPa"),
    "member": translatable("File in archive"),
    "min_qc_kpa": translatable("Min qc kPa"),
    "name": translatable("Name"),
    "names": translatable("Names"),
    "nodata": translatable("Nodata"),
    "northing": translatable("Northing"),
    "orientation": translatable("Orientation"),
    "plan_unit": translatable("Plan unit"),
    "points": translatable("Point count"),
    "points_by_class": translatable("Points by class"),
    "quantity": translatable("Quantity"),
    "readings": translatable("Reading count"),
    "rows": translatable("Rows"),
    "sheet": translatable("Sheet"),
    "shown": translatable("Shown"),
    "sign": translatable("Sign"),
    "soundings": translatable("Soundings"),
    "surfaces": translatable("Surfaces"),
    "tables": translatable("Tables"),
    "top_m": translatable("Top m"),
    "triangles": translatable("Triangles"),
    "unit": translatable("Unit"),
}
_VALUES = {
    "kind": (
        translatable("surface"),
        translatable("points"),
        translatable("features"),
        translatable("readings"),
        translatable("plan"),
        translatable("soil profile"),
        translatable("sounding"),
        translatable("table"),
        translatable("project"),
    ),
    "layout": (
        translatable("long"),
        translatable("column per point"),
        translatable("column per date"),
        translatable("column per day"),
        translatable("table per point"),
        translatable("table per area"),
        translatable("table per survey"),
        translatable("table per period"),
    ),
    "orientation": (
        translatable("north-up"),
        translatable("south-up"),
        translatable("mirrored"),
        translatable("rotated"),
    ),
}


def heading(key: str) -> str:
    return tr(_HEADINGS.get(key) or key.replace("_", " ").capitalize())


def value_text(key: str, value: str) -> str:
    """Text from the user's file is left alone, and so is a value that can be given as an option."""
    return tr(value) if value in _VALUES.get(key, ()) else value
