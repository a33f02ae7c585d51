"""The measurements behind the figures in the docs.

A long one yields its lines as it goes: a tuple is a row of a table, and a string is a sentence.
"""

from typing import TypeAlias

Line: TypeAlias = tuple[object, ...] | str
