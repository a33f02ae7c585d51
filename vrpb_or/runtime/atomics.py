"""Counters that kernels on several threads share. Who reads a count sees all that was written before it."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [arguments[1]])


def _count_up(_: Any, counters: Any, index: Any) -> Any:
    """Add 1 to an entry of an int64 array, and return what it was before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one = context.get_constant(types.int64, 1)
        return builder.atomic_rmw("add", _place(context, builder, signature, arguments), one, "acq_rel")

    return types.int64(counters, types.int64), generate


def _read(_: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_place(context, builder, signature, arguments), "acquire", 8)

    return types.int64(counters, types.int64), generate


count_up: Any = intrinsic(_count_up)
read: Any = intrinsic(_read)
