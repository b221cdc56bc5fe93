"""Colour ramps whose lightness changes evenly, and which colour-blind readers can tell apart."""

import numpy as np

SETTLEMENT = "#f9f4c6 #c6e3ad #85d1a9 #55b8ab #339caa #1e7fa5 #286099 #2f4282 #2f2667"
"""The report's, from light to dark."""
LEVEL = "#00224e #1a386f #434e6c #61656f #7d7c78 #9b9476 #bcae6c #dec958 #fee838"
"""Cividis (Nuñez, Anderton and Renslow)."""
CUT_TO_FILL = "#733216 #9b5125 #c37433 #daa16a #ecceaa #f7f7f7 #c1d5f1 #92b0df #698ac9 #4b64ab #313e8c"
"""The report's brown for cut and blue for fill, lightest in the middle."""


def colour_at(ramp: str, share: float) -> str:
    """Between a ramp's evenly spaced colours.

    >>> colour_at("#000000 #ff8000", 0.25)
    '#402000'
    """
    colours = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp.split()])
    stops = np.linspace(0, 1, len(colours))
    return "#" + bytes(round(np.interp(share, stops, channel)) for channel in colours.T).hex()
