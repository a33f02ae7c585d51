"""Opening files. Parsers see text only."""

import codecs
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from vrpb_or.errors import InputError, UnsupportedRuleError
from vrpb_or.io.text.limits import MAX_FILE_BYTES, MAX_LINES, require_within

PathLike: TypeAlias = str | os.PathLike[str]

ZIP = b"PK\x03\x04"

_FENCE = re.compile(r"^```\w{0,20} ?$", re.MULTILINE)
# UTF-32's marks begin like UTF-16's, so they come first.
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_FOREIGN_FILES = (
    ((b"\x1f\x8b", b"\xfd7zXZ", ZIP), "a compressed file; unpack it first"),
    ((b"\xd0\xcf\x11\xe0",), "an old or password-protected Office file; save it as plain xlsx or CSV"),
)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Turn what goes wrong with a file into an InputError that starts with its name."""
    try:
        yield
    except InputError as error:
        kind = UnsupportedRuleError if isinstance(error, UnsupportedRuleError) else InputError
        raise kind(f"{os.fspath(path)}: {error}") from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from None


def read_bytes(path: PathLike) -> bytes:
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        require_within("the file's size in bytes", size, MAX_FILE_BYTES)
        data = file.read() if size else file.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    require_within("the file's size in bytes", len(data), MAX_FILE_BYTES)
    return data


def read_text(path: PathLike) -> str:
    return decode(read_bytes(path))


def decode(data: bytes) -> str:
    """The text of a file in any usual encoding, with ``\\n`` for every line end."""
    for marks, kind in _FOREIGN_FILES:
        if data.startswith(marks):
            raise InputError(f"this is {kind}")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Keywords and numbers are ASCII, so the wrong code page can only garble comments.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    require_within("the number of lines", text.count("\n"), MAX_LINES)
    return text


def content_text(data: bytes) -> str:
    """The text of an input, without the fence that comes along when it is copied from Markdown."""
    text = decode(data).lstrip("\ufeff")
    if "```" in text:
        text = _FENCE.sub("", text)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _encoding(data: bytes) -> str:
    for marks, name in _MARKED_ENCODINGS:
        if data.startswith(marks):
            return name
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return name
    return "utf-8-sig"


def require_writable(path: PathLike) -> None:
    """Fail before a long run, not after it."""
    target = Path(path)
    with naming(path):
        if target.is_dir():
            raise InputError("this is a folder; name a file")
        if not target.parent.is_dir():
            raise InputError(f"the folder {target.parent} does not exist")
        needed = [target] if target.exists() else []
        if not _is_stream(target):  # a file is replaced by a new one, which is made in its folder
            needed.append(_followed(target).parent)
        if not all(os.access(place, os.W_OK) for place in needed):
            raise InputError("no permission to write here")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has ended well."""
    if _is_stream(Path(path)):
        yield Path(path)
        return
    target = _followed(Path(path))
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        with suppress(OSError):  # there may be no old file, and some file systems have no modes
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """A device or a pipe is written to, and must not be replaced."""
    return path.exists() and not path.is_file()


def _followed(path: Path) -> Path:
    """Where links lead. Path.resolve raises a RuntimeError for a link to itself."""
    return Path(os.path.realpath(path))


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def other_file(file: PathLike | None, own: PathLike) -> PathLike | None:
    """None where the file is the instance's own."""
    return None if file is None or os.path.realpath(file) == os.path.realpath(own) else file
