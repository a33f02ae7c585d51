"""The solutions that a program prints, one after another, each closed by a ``Cost`` line."""

import re
import time
from collections import deque
from functools import partial
from typing import IO

from vrpb_or.experiments.own.reporting import Reports
from vrpb_or.instance import Instance
from vrpb_or.io.readers import parse_routes
from vrpb_or.io.solutions.sol import parse_solution
from vrpb_or.io.text.files import content_text
from vrpb_or.runtime.budget import off_the_clock
from vrpb_or.solution import Routes

_CLOSE = re.compile(rb"^[ \t]*cost[ \t:=]+\S+[ \t\r]*\n(?:vehicle[ _-]types.*\n)?", re.I | re.M)
_ROUTE = re.compile(rb"^[ \t]*(?:route(?!s)|0\W)", re.I | re.M)


def read_output(text: str, instance: Instance) -> Routes:
    if instance.has_types or text.lstrip().startswith("{"):
        return parse_routes(text.encode(), instance, None)[0]
    return parse_solution(text)[0]


class Printed:
    """Follows the file that takes a program's standard output. Timing is apart from the slower checking."""

    def __init__(self, file: IO[bytes], reports: Reports) -> None:
        self._file, self._reports = file, reports
        self._rest, self._latest = bytearray(), b""
        self._waiting: deque[tuple[bytes, float]] = deque()

    def look(self, *, has_ended: bool = False) -> None:
        """Time what has arrived. If the program `has_ended` by itself, its last routes need no closing."""
        searched, start = self._rest.rfind(b"\n") + 1, 0
        self._rest += self._file.read()
        seconds = self._reports.now()
        ends = [match.end() for match in _CLOSE.finditer(self._rest, searched)]
        for end in ends + [len(self._rest)] * has_ended:
            block, start = bytes(self._rest[start:end]), end
            if block != self._latest and _ROUTE.search(block):
                self._waiting.append((block, seconds))
                self._latest = block
        del self._rest[:start]

    def check_next(self) -> bool:
        """False if no solution was waiting."""
        if not self._waiting:
            return False
        block, seconds = self._waiting.popleft()
        self._reports.take(partial(self._routes, block), seconds)
        return True

    def finish(self, *, has_ended: bool) -> None:
        self.look(has_ended=has_ended)
        with off_the_clock():
            began = time.perf_counter()
            while self.check_next():
                self._reports.excuse(time.perf_counter() - began)
                began = time.perf_counter()

    def _routes(self, block: bytes) -> Routes:
        return read_output(content_text(block), self._reports.instance)
