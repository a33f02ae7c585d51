"""How a notebook shows data as a picture, though the data knows nothing of plots."""

from collections.abc import Callable
from typing import Any, ClassVar


class Pictured:
    """The package's `__init__`, which runs before any such object exists, sets `_draw`."""

    _draw: ClassVar[Callable[[Any], bytes | None]]

    def _repr_png_(self) -> bytes | None:
        return self._draw()
