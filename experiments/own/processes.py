"""Ending a process, and saying how it ended."""

import contextlib
import os
import signal
import subprocess
from typing import IO

_READ_BYTES, _SHOWN_CHARACTERS = 20_000, 400


def ending(code: int) -> str:
    if code >= 0:
        return f"ended with exit status {code}"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


def kill_tree(process: "subprocess.Popen[bytes]", grace: float = 0.0) -> None:
    """End a process that is still running, and all that it has started. With `grace`, it is asked first."""
    if process.poll() is not None:
        return
    import psutil

    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True)
    if grace:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(grace)
    process.kill()
    for descendant in descendants:
        with contextlib.suppress(psutil.Error):
            descendant.kill()
    process.wait()


def last_words(log: IO[bytes]) -> str:
    """The end of what a process wrote, as a clause to end a message with."""
    log.seek(max(0, log.seek(0, os.SEEK_END) - _READ_BYTES))
    text = " ".join(log.read().decode(errors="replace").split())
    # After a crash, faulthandler lists idle threads first, then the crashed one from its innermost call.
    _, fatal, account = text.rpartition("Current thread")
    text = (fatal + account)[:_SHOWN_CHARACTERS] if fatal else text[-_SHOWN_CHARACTERS:]
    return f"; its last output: {text}" if text else ""
