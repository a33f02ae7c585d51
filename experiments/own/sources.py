"""A snapshot of the user's Python files, which can be imported on a computer that lacks them."""

import ast
import importlib.util
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.io.text.files import naming

PACKAGE = "vrpb_or"


class SourceFile(NamedTuple):
    path: str
    text: str

    @property
    def is_package(self) -> bool:
        return PureWindowsPath(self.path).name == "__init__.py"  # the path may come from Windows or POSIX


def root_of(module: str, file: Path) -> Path:
    """The folder from which `file` is imported under this name."""
    depth = module.count(".") + (file.name == "__init__.py")
    return file.parents[min(depth, len(file.parents) - 1)]


def read_source(path: Path) -> SourceFile:
    with naming(path):
        try:
            return SourceFile(str(path), importlib.util.decode_source(path.read_bytes()))
        except (SyntaxError, UnicodeError) as error:
            raise InputError(f"this is not Python source text: {error}") from None


def gather_sources(module: str, root: Path, source: SourceFile | None = None) -> dict[str, SourceFile]:
    """A module and all under `root` that its import statements lead to."""
    sources = {module: source} if source else {}
    waiting = list(_imports(module, source)) if source else [module]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if not name or name in sources or top == PACKAGE or top in sys.stdlib_module_names:
            continue
        waiting.append(name.rpartition(".")[0])
        place = root.joinpath(*name.split("."))
        for path in (place / "__init__.py", place.with_suffix(".py")):
            if path.is_file():
                sources[name] = read_source(path)
                waiting += _imports(name, sources[name])
                break
    # A folder without __init__.py is a package too, if a module was found in it.
    for name in list(sources):
        while name := name.rpartition(".")[0]:
            sources.setdefault(name, SourceFile(str(root.joinpath(*name.split("."), "__init__.py")), ""))
    return sources


def _imports(module: str, source: SourceFile) -> Iterator[str]:
    try:
        tree = ast.parse(source.text)
    except (SyntaxError, ValueError):  # importing it will say so, with the line
        return
    package = module.split(".") if source.is_package else module.split(".")[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            parent = [*start, node.module] if node.module else start
            yield from (".".join([*parent, alias.name]) for alias in node.names)


class SourceImporter(MetaPathFinder, Loader):
    """Serves its sources to `import` while active. Two methods may each have their own ``utils.py``."""

    def __init__(self, sources: dict[str, SourceFile], root: Path | str) -> None:
        self.sources, self.root = sources, Path(root)
        self._modules: dict[str, ModuleType] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return SourceImporter, (self.sources, str(self.root))  # a Path from Windows does not load on Linux

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in self.sources:
            return None
        source = self.sources[fullname]
        inside = [str(Path(source.path).parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            fullname, source.path, loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))

    @contextmanager
    def active(self) -> Iterator[None]:
        displaced = self._take_modules()
        sys.modules.update(self._modules)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self.root))  # for compiled extensions, and imports by a computed name
        try:
            yield
        finally:
            if str(self.root) in sys.path:
                del sys.path[-1 - sys.path[::-1].index(str(self.root))]
            sys.meta_path.remove(self)
            self._modules = self._take_modules()
            sys.modules.update(displaced)

    def _take_modules(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self.sources if name in sys.modules}
