"""What the ending of a file's name promises, so that no file holds another format than its name says."""

import os
from collections.abc import Container
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike, naming, require_writable

VRPLIB_ENDINGS = ("vrp", "vrpb", "vrplib", "vrptw", "vrpbtw", "vrpmpd", "vrpspd", "tsp", "atsp")
PLAN_ENDINGS = ("csv", "xlsx", "geojson")  # routes for people, which need their instance
# Any other ending, such as .txt or .out, promises nothing.
_FORMATS = frozenset(
    (
        *VRPLIB_ENDINGS,
        *("sol", "tour", "lp", "mps", "json", "jsonl", "geojson", "xml", "gpx", "kml", "shp", "yaml", "yml"),
        *("toml", "csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "feather", "arrow"),
        *("npz", "npy", "pkl", "pickle", "pt", "pth", "h5", "hdf5", "mat", "rds", "sqlite", "sqlite3", "db"),
        *("png", "svg", "pdf", "eps", "ps", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp"),
        *("html", "htm", "md", "tex", "doc", "docx", "odt", "rtf", "pptx", "py", "ipynb"),
        *("gz", "tgz", "bz2", "xz", "zst", "zip", "tar", "7z"),
    )
)


def ending_of(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def require_output(path: PathLike, subject: str, *endings: str, also: Container[str] = ()) -> None:
    """Refuse a file that cannot be written, or whose name promises another format than these endings.

    Those in `also` fit too, but are not offered.
    """
    if (ending := ending_of(path)) in _FORMATS and ending not in endings and ending not in also:
        *others, last = (f".{name}" for name in endings)
        fitting = f"{', '.join(others)} or {last}" if others else last
        with naming(path):
            raise InputError(f"{subject} cannot be written as .{ending}; end the name in {fitting}")
    require_writable(path)


def require_store(path: PathLike, subject: str, *endings: str) -> None:
    """The same for a file that later runs open again. One that is there already keeps its name."""
    require_output(path, subject, *endings, also=_FORMATS if os.path.exists(path) else ())


def require_solution_output(path: PathLike, instance: Instance | None = None) -> None:
    require_output(path, "routes", "sol", "json", *PLAN_ENDINGS)
    if instance is None or ending_of(path) != "geojson":
        return
    with naming(path):
        if instance.coordinates is None:
            raise InputError("GeoJSON needs latitudes and longitudes, and this instance has only a matrix")
        if instance.rules.coordinate_system == "plane":
            raise InputError(
                "GeoJSON needs latitudes and longitudes, and this instance lies in a plane; "
                "if its coordinates are degrees, give --coordinates lat-lon or lon-lat"
            )
