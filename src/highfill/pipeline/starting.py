"""Two ways to start: the sample site, and a project file for the user's own."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import highfill
from highfill.errors import HighfillError, assume, collect_notices, warn
from highfill.pipeline.session import with_notices
from highfill.project.sources import existing_file
from highfill.project.template import project_text
from highfill.results.base import BaseResult

# The first role whose words are in a file's name takes it.
_ROLE_WORDS = {  # untranslated
    "readings": "reading 读数 记录",
    "centreline": "centreline centerline centre_line center_line alignment axis cl 中线 中心线 轴线",
    "zones": "zone region strip parcel 分区",
    "boundary": "bound limit outline extent aoi 边界 范围",
    "breaklines": "break 特征线",
    "points": "point plate monitor marker 点",
    "design": "design proposed finish final fg top platform 设计",
    "ground": "ground terrain dem dtm dgm exist eg og orig topo survey 地形 地面 原",
}
_SURFACE_ROLES = ("ground", "design")
_SURFACE_SUFFIXES = {".tif", ".tiff", ".asc", ".img", ".vrt", ".xml", ".landxml", ".las", ".laz", ".xyz", ".dat"}
_COMPANIONS = {".shx", ".prj", ".cpg", ".tfw", ".qml", ".qix", ".sbn", ".sbx", ".ovr", ".md", ".toml"}


def copy_sample(folder: Path) -> Path:
    """Copy the gully sample out, and give its project file. Files that the user has changed there are kept."""
    package = Path(highfill.__file__).parent
    places = (package / "samples" / "gully", package.parents[1] / "gis_samples" / "gully")
    if (sample := next((place for place in places if place.is_dir()), None)) is None:
        raise HighfillError(
            "The sample site is missing: there is no folder {folder}. Install highfill again.", folder=places[0]
        )
    files = {path.name: path.read_bytes() for path in sorted(sample.iterdir()) if path.is_file()}
    try:
        for name, content in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise HighfillError(
                    "{file} exists and is not the sample's, so it is left alone. Give another folder with --out, or "
                    "run what is there with: highfill run {folder}",
                    file=folder / name,
                    folder=folder,
                )
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if not (folder / name).exists():
                (folder / name).write_bytes(content)
    except OSError as error:
        raise HighfillError(
            "{folder} cannot be written ({strerror}). Give another with --out.", folder=folder, strerror=error.strerror
        ) from error
    return folder / "project.toml"


@dataclass(frozen=True, kw_only=True)
class StartedProject(BaseResult):
    project: str
    inputs: dict[str, str]
    """The file that took each role."""


def start_project(names: Sequence[str], path: Path) -> StartedProject:
    """Write a commented project file for the files given."""
    path = path / "project.toml" if path.is_dir() else path
    files = {}
    for name in names:
        file, mark, layer = name.partition("::")
        found = existing_file(file, "init")
        beside_shapefile = found.suffix.lower() == ".dbf" and found.with_suffix(".shp").exists()
        if found.suffix.lower() not in _COMPANIONS and not beside_shapefile and not found.is_dir():
            files[_relative(found, path.absolute().parent) + mark + layer] = found
    with collect_notices() as notices:
        roles = _roles(files)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as project:
            quoted = {role: json.dumps(name, ensure_ascii=False) for role, name in roles.items()}
            project.write(project_text(json.dumps(path.absolute().parent.name, ensure_ascii=False), quoted))
    except FileExistsError as error:
        raise HighfillError("{path} exists, and is left alone. Give another name with --out.", path=path) from error
    except OSError as error:
        raise HighfillError(
            "{path} cannot be written ({strerror}). Give another with --out.", path=path, strerror=error.strerror
        ) from error
    return with_notices(StartedProject(project=str(path), inputs=roles), notices)


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # On another drive.
        return file.as_posix()


def _roles(files: dict[str, Path]) -> dict[str, str]:
    roles: dict[str, str] = {}
    unplaced = []
    for name, file in files.items():
        _, mark, layer = name.partition("::")
        is_surface = file.suffix.lower() in _SURFACE_SUFFIXES
        likely = _SURFACE_ROLES if is_surface else _roles_by_content(file, mark + layer)
        named = [
            role for role, words in _ROLE_WORDS.items() if _mentions(f"{file.stem} {layer}".lower(), words.split())
        ]
        # What a file holds counts before its name: plates.csv may be readings, and ground_points.csv a survey.
        fitting = [role for role in named if role in likely]
        if likely == ("readings",):
            fitting = ["readings"]
        elif not is_surface:
            fitting = fitting or named
        if role := next((role for role in fitting if role not in roles), None):
            roles[role] = name
        else:
            unplaced.append((name, likely))
    for name, likely in unplaced:
        if role := next((role for role in likely if role not in roles), None):
            roles[role] = name
            warn(
                "role-guessed",
                "The name of {name} does not say what it is; it is entered as {role}. Check that.",
                name=name,
                role=role,
            )
        else:
            warn("file-not-placed", "{name} is not entered, since its role is not clear. Add it by hand.", name=name)
    if roles:
        assume("Each file's role is taken from its name and what it holds.")
    return roles


def _mentions(text: str, words: list[str]) -> bool:
    tokens = re.findall("[a-z]+", text)
    return any(word in tokens if word.isascii() and len(word) < 4 else word in text for word in words)


def _roles_by_content(file: Path, part: str) -> tuple[str, ...]:
    """Through highfill's own readers, since GDAL would follow an address in a file of unknown kind."""
    from highfill.pipeline.info import info

    try:
        described = info(f"{file}{part}")
    except HighfillError:
        return ("points",) if file.suffix.lower() == ".csv" else ()
    layer = described.details.get("layers", [{}])[0]
    geometry = layer.get("geometry", "Polygon" if layer.get("closed_lines") else "Line" if layer else "")
    if described.surfaces and "Polygon" not in layer.get("geometry", ""):
        return _SURFACE_ROLES
    if described.kind == "points" or "Point" in geometry:
        return ("points",)
    if described.kind in _ROLE_WORDS:
        return (described.kind,)
    return ("boundary", "zones") if "Polygon" in geometry else ("breaklines", "centreline") if geometry else ()
