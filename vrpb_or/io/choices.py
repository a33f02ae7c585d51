"""What a caller says about how to read a file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.io.text.files import PathLike
from vrpb_or.rules import Rules

DecimalMark: TypeAlias = Literal["point", "comma"]
TimeUnit: TypeAlias = Literal["seconds", "minutes", "hours"]


@dataclass(frozen=True)
class Choices:
    """The keywords of `read`. They are tried out here, so that a bad one is not blamed on the file."""

    rules: Mapping[str, Any] = field(default_factory=dict)  # those that replace the file's
    decimal: DecimalMark | None = None
    index: int | None = None
    first_customers: int | None = None
    sheet: str | None = None
    matrix: PathLike | None = None
    matrix_sheet: str | None = None
    durations: PathLike | None = None
    durations_sheet: str | None = None
    vehicle_types: PathLike | None = None
    vehicle_sheet: str | None = None
    speed: float | None = None
    time_unit: TimeUnit | None = None
    published_rules: bool = False
    signed_demands: bool = False
    exact_quantities: bool = False
    ignore_times: bool = False

    def __post_init__(self) -> None:
        replace(Rules(Fraction(1), "exact", 1, "none", False), **self.rules)
        if self.decimal is not None:
            require_choice("decimal", self.decimal, get_args(DecimalMark))
        if self.index is not None:
            require_whole("index", self.index)
        if self.first_customers is not None:
            require_whole("first_customers", self.first_customers, 1)
        for name in ("published_rules", "signed_demands", "exact_quantities", "ignore_times"):
            require_flag(name, getattr(self, name))
        for name in ("matrix", "durations", "vehicle_types"):
            if not isinstance(getattr(self, name), str | os.PathLike | None):
                raise InputError(f"{name} must be the path of a file; for data in memory, use vr.Instance")
        for name in ("sheet", "matrix_sheet", "durations_sheet", "vehicle_sheet"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of a sheet, not {getattr(self, name)!r}")
        if self.time_unit is not None:
            require_choice("time_unit", self.time_unit, get_args(TimeUnit))
        if self.speed is not None:
            require_number("speed", self.speed, positive=True)
            if self.durations or self.durations_sheet:
                raise InputError("travel times come from --durations or from --speed; give only one of them")
