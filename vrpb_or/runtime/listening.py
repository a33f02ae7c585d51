"""Hearing what the library logs, such as the note that kernels are compiling."""

import logging
from collections.abc import Callable

COMPILING_LOG = "vrpb_or.jit"


class LogListener(logging.Handler):
    """Calls `hear` with each message of the logger called `name`, until `stop`."""

    def __init__(self, name: str, hear: Callable[[str], object]) -> None:
        super().__init__()
        self.log, self._hear = logging.getLogger(name), hear
        self._earlier_level = self.log.level
        self.log.setLevel(logging.INFO)
        self.log.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())

    def stop(self) -> None:
        self.log.removeHandler(self)
        self.log.setLevel(self._earlier_level)
