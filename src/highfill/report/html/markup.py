"""HTML and SVG in which text is always escaped."""

import base64
import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup, escape

from highfill.arrays import Floats
from highfill.language import tr
from highfill.report.formats import NOTHING

if TYPE_CHECKING:
    from PIL.Image import Image

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """Underscores in an attribute's name become hyphens, and a last one is dropped. None is left out.

    >>> print(tag("td", "</script>", class_="name", data_row=None))
    <td class="name">&lt;/script&gt;</td>
    """
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{''.join(escape(child) for child in children if child is not None)}</{name}>")


def keyed(text: str, key: str) -> Markup:
    """A number marked with its path in the JSON, such as "trough.borrow_m3"."""
    return Markup(NOTHING) if text == NOTHING else tag("span", text, data_figure=key)


def sentence(text: str, /, **values: object) -> Markup:
    """As `tr`, with values that may be Markup. Dates are kept from breaking at their hyphens."""
    html = str(Markup.escape(tr(text)).format(**values))
    return Markup(_DATE.sub(r"<time>\g<0></time>", html))


def share(fraction: float) -> str:
    """An SVG length. Positions given so follow the page's width, while text and symbols keep their size."""
    return f"{100 * fraction:.2f}%"


def path_data(points: Floats, *, closed: bool = False) -> str:
    """An SVG path through (n, 2) points, rounded to whole units.

    >>> path_data(np.array([[0, 0], [10.2, 0], [10, 5]]), closed=True)
    'M0 0l10 0 0 5z'
    """
    whole = np.rint(points).astype(np.int64)
    steps = " ".join(map(str, np.diff(whole, axis=0).ravel().tolist())) or "0 0"
    return f"M{whole[0, 0]} {whole[0, 1]}l{steps}{'z' * closed}"


def data_address(image: "Image", kind: str, **options: Any) -> str:
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
