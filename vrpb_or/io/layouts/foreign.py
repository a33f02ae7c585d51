"""Layouts of other problems, known just well enough to say what a file needs that we lack."""

import re
from itertools import groupby

from vrpb_or.errors import InputError
from vrpb_or.io.text.words import content_lines

READ_LAYOUTS = "VRPLIB, Solomon's layout, VRP-REP, our own JSON, and tables such as 'type,x,y,demand'"

_DEPOTS, _VEHICLE_TYPES = "several depots", "several vehicle types"
# An outline has the number of values on each line, once for a run of like lines, and 9 for more than 8.
_OUTLINES = {
    "42[7-9]+": ("Cordeau's layout", f"{_DEPOTS} or days"),
    "1415": ("a layout with a list of vehicles", _VEHICLE_TYPES),
    "6423": ("a layout with a list of vehicles", _VEHICLE_TYPES),
    "39": ("Li and Lim's layout", "shipments from one customer to another"),
}


def refuse_foreign_columns(text: str) -> None:
    rows = (line.text.split(maxsplit=8) for line in content_lines(text) if line.text[0] in "0123456789-")
    outline = "".join(str(width) for width, _ in groupby(map(len, rows)))
    for pattern, (layout, lacking) in _OUTLINES.items():
        if re.fullmatch(pattern, outline):
            raise InputError(
                f"this looks like {layout}, but {lacking} are not supported. We read {READ_LAYOUTS}"
            )
