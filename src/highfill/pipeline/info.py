"""How highfill understands a file."""

from collections.abc import Mapping
from typing import Any

from highfill.errors import HighfillError, assume, collect_notices, warn
from highfill.language import Language
from highfill.pipeline.describing.raster import Described, describe_raster
from highfill.pipeline.session import Input, bounded_raster_cache, public_command, with_notices
from highfill.project.settings import unknown_key
from highfill.project.sources import make_sources, option_keys
from highfill.readers.position.proj_data import own_proj_data
from highfill.readers.soil.sounding_formats import sounding_format
from highfill.readers.source import ReadingsSource, Source, SurfaceSource, TableSource
from highfill.readers.surfaces.formats import surface_format
from highfill.readers.surfaces.pair import read_surveys
from highfill.results.info import InfoResult, SurfaceInfo

_ROLE = "file"
_SURVEY_SUFFIXES = (".xyz", ".dat", ".asc", ".pts")


@public_command
@own_proj_data()
def info(file: Input, *, language: Language | None = None, settings: Mapping[str, Any] | None = None) -> InfoResult:
    """Say how highfill understands a file: its kind, CRS, units, columns, signs and extent.

    Parameters
    ----------
    file
        Any input: a path, a `Raster`, a DataFrame or a GeoDataFrame.
    language
        "en" or "zh", for errors, warnings, assumptions and any report. The default is English.
    settings
        Its options, such as `{"file.crs": "EPSG:4547"}`.

    Returns
    -------
    InfoResult
        `kind`, `surfaces` and `tables()`. What depends on the kind of file is in `to_dict()`.

    Examples
    --------
    >>> from highfill import Raster
    >>> ramp = Raster([[0.0, 7.5], [0.0, 7.5]], transform=(10, 0, 0, 0, -10, 0))
    >>> (surface,) = info(ramp).surfaces
    >>> surface.area_m2, surface.area_3d_m2
    (400.0, 500.0)
    """
    options = {key.removeprefix(f"{_ROLE}."): value for key, value in (settings or {}).items()}
    known = option_keys(SurfaceSource) + option_keys(ReadingsSource)
    if unknown := [key for key in options if key.partition(".")[0] not in known]:
        raise unknown_key(f"{_ROLE}.{unknown[0]}", list(dict.fromkeys(known)))
    with collect_notices() as notices, bounded_raster_cache():
        return with_notices(_described(file, options), notices)


def _source(kind: type[Source], file: Input, options: Mapping[str, Any]) -> Any:
    settings = {f"{_ROLE}.{key}": value for key, value in options.items() if key.partition(".")[0] in option_keys(kind)}
    source = make_sources({_ROLE: kind}, {_ROLE: file}, settings)[_ROLE]
    if source is None or (source.path is None and source.data is None):
        raise HighfillError("{role}: {file} does not exist. Check the name.", role=_ROLE, file=file)
    return source


def _described(file: Input, options: Mapping[str, Any]) -> InfoResult:
    source = _source(SurfaceSource, file, options)
    suffix = source.path.suffix.lower() if source.path else ""
    if sounding_format(source):
        from highfill.readers.soil.sounding import describe_sounding

        return _table_result(source, describe_sounding(_source(TableSource, file, options)))
    if suffix == ".toml":
        from highfill.project.loading import load_project, sources_of

        inputs = {item.role: item.label for item in sources_of(load_project(source.path, {}))}
        return InfoResult(file=source.label, kind="project", details={"inputs": inputs})
    kind = surface_format(source)
    if kind == "raster":
        return _surface_result(source, kind, describe_raster(source))
    if kind == "points":
        return _survey_or_table(source, _source(ReadingsSource, file, options), suffix)
    from highfill.pipeline.describing.survey import describe_drawing, describe_layers, describe_surveys

    describe = {"dxf": describe_drawing, "layer": describe_layers}.get(kind)
    return _surface_result(source, kind, describe(source) if describe else describe_surveys(read_surveys(source, kind)))


def _survey_or_table(source: SurfaceSource, table_source: ReadingsSource, suffix: str) -> InfoResult:
    """A table with positions and heights, and nothing about fill or settlement, is a survey."""
    from highfill.pipeline.describing.survey import describe_surveys
    from highfill.pipeline.describing.table import describe_table
    from highfill.readers.surfaces.surveys.point_file import read_point_file
    from highfill.readers.surfaces.surveys.point_table import NoSurveyError
    from highfill.readers.tables.header import NoTableError

    refusal = None
    try:
        with collect_notices() as notices:
            survey = read_point_file(source)
            described = None if survey.is_monitoring else describe_surveys([survey])
        if described:
            for notice in notices.warnings:
                warn(notice.code, notice.message)
            for assumption in notices.assumptions:
                assume(assumption)
            return _surface_result(source, "points", described)
    except HighfillError as error:
        refusal = error
    try:
        return _table_result(source, describe_table(table_source))
    except NoTableError as error:
        if refusal and (suffix in _SURVEY_SUFFIXES or not isinstance(refusal, NoSurveyError | NoTableError)):
            raise refusal from error
        raise


def _surface_result(source: Source, file_format: str, described: Described) -> InfoResult:
    quantities, details = described
    surfaces = tuple(SurfaceInfo(**surface) for surface in quantities)
    kind = "surface" if surfaces else "points" if details.get("columns") else "features"
    return InfoResult(file=source.label, kind=kind, surfaces=surfaces, details={"format": file_format, **details})


def _table_result(source: Source, described: dict[str, Any]) -> InfoResult:
    details = {key: value for key, value in described.items() if key not in ("kind", "file")}
    return InfoResult(file=source.label, kind=described["kind"], details=details)
