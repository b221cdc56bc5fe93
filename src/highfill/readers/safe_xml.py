"""XML as a stream of events, with no entities and bounded nesting."""

import codecs
import io
import re
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from highfill.errors import HighfillError
from highfill.readers.files import first_bytes, marked_encoding

MOST_DEPTH = 100
_PIECE_BYTES = 1 << 22

OnElement = Callable[[list[str], dict[str, str], str], None]


def read_xml(path: Path, on_element: OnElement, encoding: str | None = None, content: bytes | None = None) -> None:
    """Call `on_element(names from the root down, attributes, text)` as each element ends. Prefixes are dropped.

    `content` is read in place of the file, for XML that came out of a zip.
    """
    parser = expat.ParserCreate()
    parser.buffer_text = True
    names: list[str] = []
    opened: list[tuple[dict[str, str], int]] = []
    texts: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        names.append(name.rpartition(":")[2])
        opened.append((attributes, len(texts)))
        if len(names) > MOST_DEPTH:
            raise HighfillError(
                "{file} nests its elements past the limit of {most}. Export it again.",
                file=path.name,
                most=MOST_DEPTH,
            )

    def end(_: str) -> None:
        attributes, first_text = opened.pop()
        text = "".join(texts[first_text:])
        del texts[first_text:]
        try:
            on_element(names, attributes, text)
        except ValueError as error:
            raise HighfillError(
                "{file}, line {line}: <{element}> holds {text!r} ({error}). Correct it, or export the file again.",
                file=path.name,
                line=parser.CurrentLineNumber,
                element=names[-1],
                text=text.strip()[:60],
                error=error,
            ) from error
        names.pop()

    def refuse_entity(name: str, *_: object) -> None:
        raise HighfillError(
            "{file} uses the XML entity {entity!r}, and highfill expands none. Export it without a DOCTYPE.",
            file=path.name,
            entity=name,
        )

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, texts.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    encoding = encoding or _encoding(first_bytes(path, 1 << 16) if content is None else content[: 1 << 16])
    try:
        # Decoded here, since expat knows no Chinese encoding. A wrong byte can affect only a name.
        with (
            path.open("rb") if content is None else io.BytesIO(content) as stream,
            io.TextIOWrapper(stream, encoding, errors="replace", newline="") as file,
        ):
            piece = file.read(_PIECE_BYTES).lstrip("\ufeff \t\r\n")
            while piece:
                parser.Parse(piece.rstrip("\x1a\0"))
                piece = file.read(_PIECE_BYTES)
            parser.Parse("", True)
    except (expat.ExpatError, LookupError, UnicodeError) as error:
        raise HighfillError(
            "{file} is not valid XML, or is cut short ({error}). Export it again.", file=path.name, error=error
        ) from error


def _encoding(start: bytes) -> str:
    if marked := marked_encoding(start):
        return marked
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""", start)
    try:
        name = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
    except LookupError:
        return "utf-8"
    # Programs often write UTF-8 under a declaration of UTF-16.
    return "utf-8" if name.startswith("utf") else "gb18030" if name.startswith("gb") else name
