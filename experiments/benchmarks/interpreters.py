"""Asking a script of this folder a question, under any Python and in a process of its own."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import vrpb_or
from vrpb_or.errors import InputError


def require_interpreter(python: str, module: str, advice: str) -> str:
    """The interpreter's full path, if it can import the module."""
    path = shutil.which(python)
    if path is None:
        raise InputError(f"{python} is not a program; name a Python interpreter")
    path = str(Path(path).absolute())
    command = [path, "-P", "-c", f"import {module}"]
    if subprocess.run(command, env=environment_of(path), capture_output=True).returncode:
        raise InputError(f"{python} cannot import {module}; {advice}")
    return path


def environment_of(python: str) -> dict[str, str]:
    """Our own interpreter finds the package that is running, and another finds only its own."""
    if python != sys.executable:
        return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    folders = [str(Path(vrpb_or.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def ask(python: str, script: str, question: dict[str, Any], timeout: float) -> dict[str, Any] | None:
    """The script's answer, or None if it failed or did not end in time."""
    with tempfile.TemporaryDirectory() as folder:
        asked, answer = Path(folder, "question.json"), Path(folder, "answer.json")
        asked.write_text(json.dumps(question))
        command = [python, "-P", str(Path(__file__).parent / script), str(asked), str(answer)]
        try:
            subprocess.run(
                command,
                cwd=folder,
                env=environment_of(python),
                capture_output=True,
                check=True,
                timeout=timeout,
            )
        except subprocess.SubprocessError:
            return None
        return dict(json.loads(answer.read_text()))
