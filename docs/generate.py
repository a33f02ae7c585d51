"""Write commands.md and python.md from the code: python docs/generate.py

Signatures are read from the source and options from their declarations. What `inspect` and `--help` print
would depend on the versions of Python and Typer, and on the width of the terminal.
"""

import ast
import enum
import inspect
import math
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

import vrpb_or as vr
from vrpb_or.cli import app

NOTICE = "<!-- Made from the code by `python docs/generate.py`. Edit the code, and run that again. -->"
COMMANDS = """# Command reference

This page lists every command with its options, as `vrpb COMMAND --help` does. [The overview](api.md) says
which command does which job, and lists the JSON keys and the exit statuses. `vrpb --version` shows the
release."""
PYTHON = """# Python reference

This page lists every public name, with its signature and description. All come from `import vrpb_or as vr`.
[The overview](api.md) says which name does which job.

In the types, `Floats`, `Ints` and `Bools` are NumPy arrays, and `PathLike` is a string or a path. `Routes`
is a list of routes, each a list of customers' numbers, and `RoutesLike` takes other sequences too."""
SHARED = "Options for reading an instance"
WIDTH = 100

Definition = ast.FunctionDef | ast.ClassDef


def prose(text: str | None) -> str:
    """The text as Markdown that shows what it says: no sign outside backticks is taken for markup."""
    parts = re.split(r"(`+[^`]*`+)", inspect.cleandoc(text or ""))
    plain = "".join(part if part[:1] == "`" else re.sub(r"([*<])", r"\\\1", part) for part in parts)
    return re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", plain)


def anchor(title: str) -> str:
    return "#" + title.lower().replace(" ", "-")


def commands(group: Any, path: str) -> Iterator[tuple[str, Any]]:
    for name, command in getattr(group, "commands", {}).items():
        yield f"{path} {name}", command
        yield from commands(command, f"{path} {name}")


def usage(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value if parameter.nargs == 1 or value.endswith("...") else f"{value}..."
    flags = ", ".join(sorted(parameter.opts, key=len))
    return " / ".join([flags, *parameter.secondary_opts]) if parameter.is_flag else f"{flags} {value}"


def row(parameter: Any) -> str:
    default = "" if parameter.default is None or parameter.default is False else f"`{parameter.default}`"
    cells = [f"`{usage(parameter)}`", "required" if parameter.required else default, prose(parameter.help)]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def table(rows: list[str]) -> str:
    return "\n".join(["| Argument or option | Default | Meaning |", "|---|---|---|", *rows]) if rows else ""


def command_page() -> Iterator[str]:
    found = dict(commands(typer.main.get_command(app), "vrpb"))
    rows = {path: [row(parameter) for parameter in command.params] for path, command in found.items()}
    reading = inspect.signature(vr.read).parameters.keys() | inspect.signature(vr.Rules).parameters.keys()
    shared = [row(option) for option in found["vrpb check"].params if option.name in reading]
    yield COMMANDS
    yield ", ".join(f"[{path[5:]}]({anchor(path)})" for path in found if path.count(" ") == 1)
    for path, command in found.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        words = [usage(p) if p.required else f"[{usage(p).strip('[]')}]" for p in arguments]
        last = "COMMAND" if getattr(command, "commands", None) else "[OPTIONS]"
        takes_shared = set(shared) <= set(rows[path])
        yield f"{'#' * len(path.split())} {path}"
        yield prose(command.help)
        yield f"```text\n{' '.join([path, *words, last])}\n```"
        yield table([line for line in rows[path] if not (takes_shared and line in shared)])
        if takes_shared:
            yield f"It also takes the [{SHARED.lower()}]({anchor(SHARED)})."
    yield from (f"## {SHARED}", table(shared))


def definition(thing: Any) -> Definition:
    node = ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]
    assert isinstance(node, Definition)
    return node


def signature(name: str, function: Any, width: float = WIDTH) -> str:
    """With the types as the source spells them, and with the values of named defaults."""
    node = definition(function)
    assert isinstance(node, ast.FunctionDef)
    types = {a.arg: ast.unparse(a) for a in ast.walk(node.args) if isinstance(a, ast.arg)}
    parts: list[str] = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and not any(part[0] == "*" for part in parts):
            parts.append("*")
        if parameter.name != "self":
            stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            parts.append(stars + types[parameter.name] + default)
    result = f" -> {ast.unparse(node.returns)}" if node.returns and node.name != "__init__" else ""
    line = f"{name}({', '.join(parts)}){result}"
    if len(line) <= width:
        return line
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){result}"])


def members(cls: type) -> dict[str, ast.stmt]:
    """What the class and our classes above it declare, by name."""
    found: dict[str, ast.stmt] = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("vrpb_or"):
            for node in definition(base).body:
                if isinstance(node, ast.FunctionDef):
                    found[node.name] = node
                elif isinstance(node, ast.AnnAssign):
                    found[ast.unparse(node.target)] = node
    return {name: node for name, node in found.items() if name == "__init__" or not name.startswith("_")}


def attribute(field: ast.AnnAssign) -> str:
    """A field with its default, without the wrapping that a dataclass needs."""
    default = field.value
    if isinstance(default, ast.Call) and ast.unparse(default.func).endswith("field"):
        default = next((word.value for word in default.keywords if word.arg == "default"), None)
    value = f" = {ast.unparse(default)}" if default else ""
    return f"{ast.unparse(field.target)}: {ast.unparse(field.annotation)}{value}"


def class_entry(name: str, cls: type) -> Iterator[str]:
    found = members(cls)
    if found.pop("__init__", None):
        yield f"```python\n{signature(name, cls.__init__)}\n```"
    yield prose(ast.get_docstring(definition(cls)))
    if issubclass(cls, BaseException):
        yield f"It is a kind of `{cls.__bases__[0].__name__}`."
    if issubclass(cls, enum.Enum):
        yield "\n".join(f"- `{name}.{member.name}` equals `{member.value!r}`." for member in cls)
    attributes, methods = [], []
    for member, node in found.items():
        if isinstance(node, ast.AnnAssign):
            attributes.append(f"- `{attribute(node)}`")
        elif isinstance(node, ast.FunctionDef):
            text = textwrap.indent(prose(ast.get_docstring(node)), "  ")
            if any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
                attributes.append(
                    f"- `{member}: {ast.unparse(node.returns or node)}`\\\n{text}".rstrip("\\\n")
                )
            else:
                call = signature(member, getattr(cls, member), width=math.inf)
                methods.append(f"- `{call}`\\\n{text}".rstrip("\\\n"))
    for title, entries in (("Attributes:", attributes), ("Methods:", methods)):
        if entries:
            yield from (title, "\n".join(entries))


def python_page() -> Iterator[str]:
    things = {name: getattr(vr, name) for name in sorted(vr.__all__)}
    yield PYTHON
    for title, are_classes in (("Functions", False), ("Classes", True)):
        names = [name for name, thing in things.items() if inspect.isclass(thing) == are_classes]
        yield from (f"## {title}", ", ".join(f"[`{name}`]({anchor(name)})" for name in names))
        for name in names:
            yield f"### {name}"
            if are_classes:
                yield from class_entry(name, things[name])
            else:
                yield f"```python\n{signature(name, things[name])}\n```"
                yield prose(things[name].__doc__)


def pages() -> dict[str, str]:
    blocks = {"commands.md": command_page(), "python.md": python_page()}
    return {name: "\n\n".join(filter(None, [NOTICE, *page])) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for file, content in pages().items():
        Path(__file__).with_name(file).write_text(content, encoding="utf-8", newline="\n")
