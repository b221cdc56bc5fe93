"""A TIN as a LandXML 1.2 surface."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from highfill.arrays import Floats
from highfill.errors import warn
from highfill.geometry.frame import Frame
from highfill.geometry.tin.network import Tin
from highfill.readers.position import crs
from highfill.readers.units import FOOT_M, US_FOOT_M, length_name
from highfill.results.exports.cad_space import DECIMALS, CadSpace, formatted, one_line

_NAMESPACE = "http://www.landxml.org/schema/LandXML-1.2"
_METRIC = {1.0: "meter", 0.001: "millimeter", 0.01: "centimeter", 1000.0: "kilometer"}
_IMPERIAL = {FOOT_M: "foot", US_FOOT_M: "USSurveyFoot", 0.0254: "inch"}
_ELEVATION_UNITS = {1.0: "meter", FOOT_M: "feet", 1000.0: "kilometer"}
# The schema requires a date and a time. Fixed ones make the same surface give the same bytes.
_UNDATED = 'date="1970-01-01" time="00:00:00"'


def write_landxml(path: Path, name: str, tin: Tin, levels_m: Floats, frame: Frame) -> None:
    """Write the surface in map coordinates, northing first, and in the frame's units as far as LandXML has them."""
    from highfill import __version__

    space = CadSpace.of(frame, path.name)
    height_unit_m = _height_unit_m(space, path.name)
    points, faces = space.surface(path.name, tin, levels_m, height_unit_m)
    numbered = np.column_stack([np.arange(len(points)) + 1, points[:, [1, 0, 2]]])
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            f'<LandXML xmlns="{_NAMESPACE}" version="1.2" {_UNDATED}>\n'
            f"<Units>{_units(space.plan_unit_m, height_unit_m)}</Units>\n"
            f"{_coordinate_system(space.crs)}"
            f'<Application name="highfill" version="{__version__}"/>\n'
            f"<Surfaces>\n<Surface name={quoteattr(one_line(name))}>\n"
            '<Definition surfType="TIN">\n<Pnts>\n'
        )
        file.writelines(formatted(f'<P id="%d">%.{DECIMALS}f %.{DECIMALS}f %.{DECIMALS}f</P>\n', numbered))
        file.write("</Pnts>\n<Faces>\n")
        file.writelines(formatted("<F>%d %d %d</F>\n", faces + 1))
        file.write("</Faces>\n</Definition>\n</Surface>\n</Surfaces>\n</LandXML>\n")


def _height_unit_m(space: CadSpace, file_name: str) -> float:
    unit_m = _elevation_unit_m(space.frame.height_unit_m)
    if unit_m is None or not space.units_differ:
        space.say_levels_converted(file_name)
        return space.plan_unit_m
    warn(
        "export-units",
        "{file_name} has its plan in {plan_unit} and its levels in {height_unit}, like the design. Check that the "
        "program which opens it heeds its elevationUnit.",
        file_name=file_name,
        plan_unit=length_name(space.plan_unit_m),
        height_unit=length_name(unit_m),
    )
    return unit_m


def _elevation_unit_m(unit_m: float) -> float | None:
    """The schema has fewer units for levels than for lengths, and only one foot."""
    return next((known_m for known_m in _ELEVATION_UNITS if abs(known_m / unit_m - 1) < 1e-5), None)


def _units(plan_unit_m: float, height_unit_m: float) -> str:
    known_m = _elevation_unit_m(height_unit_m)
    elevation = f' elevationUnit="{_ELEVATION_UNITS[known_m]}"' if known_m else ""
    if plan_unit_m in _METRIC:
        return (
            f'<Metric linearUnit="{_METRIC[plan_unit_m]}" areaUnit="squareMeter" volumeUnit="cubicMeter" '
            f'temperatureUnit="celsius" pressureUnit="milliBars"{elevation}/>'
        )
    return (
        f'<Imperial linearUnit="{_IMPERIAL[plan_unit_m]}" areaUnit="squareFoot" volumeUnit="cubicYard" '
        f'temperatureUnit="fahrenheit" pressureUnit="inHG"{elevation}/>'
    )


def _coordinate_system(wkt: str | None) -> str:
    if wkt is None:
        return ""
    code = crs.parsed(wkt).to_epsg(confidence_threshold=100)
    epsg = f' epsgCode="{code}"' if code else ""
    name, definition = quoteattr(one_line(crs.crs_name(wkt))), quoteattr(one_line(wkt))
    return f"<CoordinateSystem name={name}{epsg} ogcWktCode={definition}/>\n"
