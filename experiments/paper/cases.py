"""The 62 cases of the paper's Table 2, from files or drawn afresh."""

from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.generating.generator import SHAPES, generate
from vrpb_or.instance import Instance
from vrpb_or.io import read
from vrpb_or.io.text.files import PathLike, naming

SUFFIXES = (".vrpb", ".vrp")


def load_cases(folder: PathLike | None, groups: str | None = None, seed: int = 0) -> dict[str, Instance]:
    """The files of a folder that are named after a case, or with no folder, instances of those shapes.

    `groups` keeps only some groups, by their letters.
    """
    names = list(SHAPES)
    if groups is not None:
        letters = set(groups.upper()) - set(", ")
        if not letters or letters - {name[0] for name in names}:
            raise InputError(f"groups must be letters from A to N, such as ABC, not {groups!r}")
        names = [name for name in names if name[0] in letters]
    if folder is None:
        return {name: generate(shape=name, seed=seed) for name in names}
    with naming(folder):
        files = {p.stem.upper(): p for p in sorted(Path(folder).iterdir()) if p.suffix.lower() in SUFFIXES}
        if not files.keys() & names:
            raise InputError(f"there is no file named after a case of the paper, such as {names[0]}.vrpb")
    return {name: _read_case(files[name], name) for name in names if name in files}


def _read_case(path: Path, name: str) -> Instance:
    instance, (linehauls, backhauls, *_) = read(path), SHAPES[name]
    if (len(instance.linehauls), len(instance.backhauls)) != (linehauls, backhauls):
        raise InputError(
            f"{path}: case {name} has {linehauls} linehauls and {backhauls} backhauls, "
            f"but this file has {len(instance.linehauls)} and {len(instance.backhauls)}"
        )
    return instance
