"""The two operations on sixteen numbers at once that labeling spends its time in.

They are written in LLVM's own vector types, which it maps to whatever instructions the processor has.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic

LANES = 16
_I32, _I64, _F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()


def _shuffled(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_I32, len(places)), places))


def _spread(builder: Any, value: Any) -> Any:
    """The value in every lane."""
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _I32(0))
    return _shuffled(builder, single, [0] * LANES)


def _row(builder: Any, data: Any, kind: Any, row: Any) -> Any:
    rows = builder.bitcast(data, ir.VectorType(kind, LANES).as_pointer())
    return builder.load(builder.gep(rows, [row]), align=4)


def _match(_: Any, keys: Any, query: Any, guards: Any) -> Any:
    """A bit for each lane of `keys`, an int32 array over [field, lane], that passes the `query`.

    Fields 0 and 3 must be at most the query's, and field 2 must share no bit with it. Field 1 packs several
    numbers, each below one bit of `guards`, and all of them must be at most the query's.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        have = [_row(builder, data, _I32, _I64(field)) for field in range(4)]
        given = [*cgutils.unpack_tuple(builder, arguments[1]), arguments[2]]
        *want, guard = (_spread(builder, builder.trunc(value, _I32)) for value in given)
        # A number that is too large borrows its guard.
        borrowed = builder.and_(builder.not_(builder.sub(builder.or_(want[1], guard), have[1])), guard)
        faults = builder.or_(borrowed, builder.and_(have[2], want[2]))
        passes = builder.icmp_signed("==", faults, ir.Constant(faults.type, None))
        for field in (0, 3):
            passes = builder.and_(passes, builder.icmp_signed("<=", have[field], want[field]))
        return builder.zext(builder.bitcast(passes, ir.IntType(LANES)), _I64)

    return types.int64(keys, UniTuple(types.int64, 4), types.int64), generate


def _weigh_ahead(_: Any, states: Any, others: Any, weights: Any) -> Any:
    """The sum of `weights`, over [word, lane], for the four-bit fields in which `states` exceeds `others`.

    No field of `others` may pass 7, and none of `states` 8. `states` may have fewer words than the rest.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second, table = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        tops = ir.Constant(ir.VectorType(_I64, LANES), [8 << 4 * lane for lane in range(LANES)])
        guards = _spread(builder, _I64(0x8888_8888_8888_8888))
        total = cgutils.alloca_once_value(builder, ir.Constant(ir.VectorType(_F64, LANES), None))
        with cgutils.for_range(builder, builder.extract_value(first.shape, 0)) as loop:
            state, other = (
                _spread(builder, builder.load(builder.gep(a.data, [loop.index]))) for a in (first, second)
            )
            kept = builder.and_(builder.sub(builder.or_(other, guards), state), tops)
            is_ahead = builder.icmp_unsigned("==", kept, ir.Constant(kept.type, None))
            so_far = builder.load(total)
            more = builder.fadd(so_far, _row(builder, table.data, _F64, loop.index))
            builder.store(builder.select(is_ahead, more, so_far), total)
        sums = builder.load(total)
        while (half := sums.type.count // 2) >= 1:
            sums = builder.fadd(*(_shuffled(builder, sums, [*range(k, k + half)]) for k in (0, half)))
        return builder.extract_element(sums, _I32(0))

    return types.float64(states, others, weights), generate


match: Any = intrinsic(_match)
weigh_ahead: Any = intrinsic(_weigh_ahead)
