"""Commands that are printed for the user to paste into a shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def shell_command(words: Iterable[str]) -> str:
    """Quoted for cmd.exe on Windows, and for a POSIX shell elsewhere."""
    return " ".join(map(_quoted_for_cmd, words)) if sys.platform == "win32" else shlex.join(words)


def _quoted_for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # cmd.exe expands %NAME% even within quotes, so each percent sign stands outside them, escaped.
    # Backslashes are special only before a quote.
    parts = (re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' for part in parts)
