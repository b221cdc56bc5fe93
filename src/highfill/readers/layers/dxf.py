"""A DXF drawing by layer, and the layers that the user picks."""

import io
import logging
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

from highfill.arrays import Floats
from highfill.errors import HighfillError, assume, some_of, warn
from highfill.readers.files import check_file_size, first_bytes, marked_encoding
from highfill.readers.layers.dxf_blocks import EntityReader
from highfill.readers.layers.dxf_entities import COARSE_ARC_STEP, FINE_ARC_STEP, Content
from highfill.readers.layers.dxf_levels import apply_attributes
from highfill.readers.layers.dxf_units import UNITS, checked_unit_m
from highfill.readers.source import Source

if TYPE_CHECKING:
    from ezdxf.document import Drawing

MOST_BYTES = 1_000_000_000
_PADDED_SECTION = re.compile(rb"^SECTION[ \t]+\r?$", re.MULTILINE)


@dataclass(frozen=True)
class CadDrawing:
    source: Source
    layers: dict[str, Content]
    unit_code: int
    """$INSUNITS."""
    unread: tuple[str, ...]
    """Kinds of entity that may be surfaces, but that only their own program can open."""

    @property
    def stated_unit_m(self) -> float | None:
        return UNITS[self.unit_code][1] if self.unit_code in UNITS else None

    @property
    def shown(self) -> dict[str, Content]:
        return {name: content for name, content in self.layers.items() if not content.hidden}

    def chosen(self) -> dict[str, Content]:
        """The layers named, which may be a list with wildcards; or else those that are switched on."""
        source = self.source
        hidden = [name for name, content in self.layers.items() if content.hidden]
        if source.layer is None and any(item.has_geometry or item.hatches for item in self.shown.values()):
            if hidden:
                assume(
                    "{label}: layers that are off or frozen are left out ({layers}).",
                    label=source.label,
                    layers=some_of(hidden),
                )
            return self.shown
        names = list(self.layers) if source.layer is None else self._matching(source.layer)
        if used := [name for name in hidden if name in names]:
            assume(
                "{label}: layers that are off or frozen are used ({layers}).", label=source.label, layers=some_of(used)
            )
        return {name: self.layers[name] for name in names}

    def _matching(self, patterns: str) -> list[str]:
        names = [name for name in self.layers if name.casefold() == patterns.casefold()]
        for pattern in [] if names else patterns.split(","):
            found = [name for name in self.layers if fnmatchcase(name.casefold(), pattern.strip().casefold())]
            if not found:
                raise HighfillError(
                    "{label}: nothing is drawn on a layer {pattern!r}. Pick from {layers}.",
                    label=self.source.label,
                    pattern=pattern,
                    layers=some_of(self.layers, 30),
                )
            names += found
        return names

    def unit_m(self, points: Floats) -> float | None:
        return checked_unit_m(self.source, self.unit_code, points)


def read_drawing(source: Source, *, fine_arcs: bool = False) -> CadDrawing:
    import ezdxf

    assert source.path is not None
    check_file_size(source, MOST_BYTES)
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    try:
        document = _document(source, source.path)
        reader = EntityReader(source, document, FINE_ARC_STEP if fine_arcs else COARSE_ARC_STEP)
        layers = reader.read(document.modelspace())
        for entry in document.layers:
            layers[entry.dxf.name].hidden = entry.is_off() or entry.is_frozen()
    except (ezdxf.DXFError, OSError, StopIteration, ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise HighfillError(
            "{label} is not a valid DXF file ({error}). Save it again as DXF.", label=source.label, error=error
        ) from error
    drawn = {
        ezdxf.decode_dxf_unicode(name): content
        for name, content in layers.items()
        if content.has_geometry or content.labels or content.hatches or content.objects
    }
    for content in drawn.values():
        apply_attributes(content, getattr(source, "columns", {}).get("height"))
    if reader.invisible:
        assume("{label}: {count:,} invisible object(s) are left out.", label=source.label, count=reader.invisible)
    solids = sorted(kind for kind in reader.unread if "SURFACE" in kind or kind in ("3DSOLID", "ACAD_PROXY_ENTITY"))
    # ezdxf fills in metres where a file has no header, so look for the variable itself.
    has_unit = b"$INSUNITS" in first_bytes(source.path, 1 << 18).replace(b"\0", b"")
    unit_code = int(document.header.get("$INSUNITS", 0)) if has_unit else 0
    return CadDrawing(source, drawn, unit_code, tuple(solids))


def _document(source: Source, path: Path) -> "Drawing":
    import ezdxf
    from ezdxf import recover

    encoding, start = getattr(source, "encoding", None), first_bytes(path)
    marked = marked_encoding(start)
    try:
        if marked or _PADDED_SECTION.search(start):
            return ezdxf.read(_trimmed_text(path, marked or encoding))
        return ezdxf.readfile(path, encoding=encoding, errors="replace")
    except (ezdxf.DXFError, OSError, StopIteration, UnicodeError):
        _require_end(source, path)
    document, _ = recover.readfile(path, errors="replace")
    warn("file-remark", "{label} has faults in its structure; what could be recovered is used.", label=source.label)
    return document


def _trimmed_text(path: Path, encoding: str | None) -> io.StringIO:
    """For a file that a text editor saved as UTF-16, or whose lines are padded with spaces. ezdxf reads neither."""
    from ezdxf.filemanagement import dxf_stream_info

    def read(encoding: str) -> io.StringIO:
        with path.open(encoding=encoding, errors="replace") as file:
            return io.StringIO("".join(line.rstrip() + "\n" for line in file))

    return read(encoding or dxf_stream_info(read("utf-8")).encoding)


def _require_end(source: Source, path: Path) -> None:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 512))
        if b"EOF" not in file.read().replace(b"\0", b""):
            raise HighfillError(
                "{label} is cut short, or is not really a DXF file. Save it again as DXF.", label=source.label
            )
