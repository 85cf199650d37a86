"""Vector operations that Numba does not find by itself. LLVM turns them into the instructions of the CPU at hand."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

# Numba files its cached code under these same features, so cached code always has the LANES of its caller.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
BLOCK_ROWS, LANES = 6, 32 if "+avx512f" in _FEATURES else 16
"""A block of sums of this shape takes 12 vector registers, which keeps the CPU's multipliers busy."""
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FAST = ["fast"]
_READ_DATA_INTO_LEVEL_2 = (0, 2, 1)


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    """Return the larger float32. Numba's own max looks out for NaN, which keeps a loop from using vectors."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values, flags=_FAST), *values, flags=_FAST)

    return types.float32(types.float32, types.float32), emit


@intrinsic
def prefetch(_: Any, vector: Any, index: Any) -> Any:
    """Start to load the cache line that holds vector[index], without waiting for it."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(vector)(context, builder, values[0])
        address = cgutils.get_item_pointer(context, builder, vector, array, values[1:])
        arguments = [builder.bitcast(address, cgutils.voidptr_t), *map(cgutils.int32_t, _READ_DATA_INTO_LEVEL_2)]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind), arguments)
        return context.get_dummy_value()

    return types.void(vector, types.intp), emit


@intrinsic
def multiply_block(_: Any, left: Any, right: Any, out: Any) -> Any:
    """Set out[:BLOCK_ROWS, :LANES] to left[:BLOCK_ROWS] @ right[:, :LANES]. If `left` is shorter, its last row repeats.

    The rows of `right` and `out` must be contiguous. No index is checked.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = signature.args
        arrays = [context.make_array(kind)(context, builder, value) for kind, value in zip(kinds, values, strict=True)]
        height, depth = cgutils.unpack_tuple(builder, arrays[0].shape)
        rows = [height.type(row) for row in range(BLOCK_ROWS)]
        last = builder.sub(height, height.type(1))
        left_rows = [builder.select(builder.icmp_signed("<", row, last), row, last) for row in rows]

        def address(argument: int, *place: Any) -> Any:
            return cgutils.get_item_pointer(context, builder, kinds[argument], arrays[argument], place)

        def vector_at(argument: int, row: Any) -> Any:
            return builder.bitcast(address(argument, row, rows[0]), _VECTOR.as_pointer())

        zeros, lane_0 = ir.Constant(_VECTOR, None), ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        sums = [cgutils.alloca_once_value(builder, zeros) for _ in rows]
        with cgutils.for_range(builder, depth) as step:
            lanes = builder.load(vector_at(1, step.index), align=4)
            for row, total in zip(left_rows, sums, strict=True):
                factor = builder.insert_element(zeros, builder.load(address(0, row, step.index)), rows[0])
                term = builder.fmul(builder.shuffle_vector(factor, zeros, lane_0), lanes, flags=_FAST)
                builder.store(builder.fadd(builder.load(total), term, flags=_FAST), total)
        for row, total in zip(rows, sums, strict=True):
            builder.store(builder.load(total), vector_at(2, row), align=4)
        return context.get_dummy_value()

    return types.void(left, right, out), emit
