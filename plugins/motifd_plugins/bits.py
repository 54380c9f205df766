"""Processor instructions that numba has no name for, for kernels."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _popcount(context: Any, word: Any) -> tuple[Any, Any]:
    return types.int64(word), lambda context, builder, signature, words: builder.ctpop(words[0])


def _eight_bytes(context: Any, data: Any, at: Any) -> tuple[Any, Any]:
    """`data[at : at + 8]` as a little-endian word. The caller checks the bounds."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.gep(context.make_array(data)(context, builder, values[0]).data, [values[1]])
        return builder.load(builder.bitcast(first, values[1].type.as_pointer()), align=1)

    return types.uint64(data, types.uint64), generate


popcount = intrinsic(_popcount)
eight_bytes = intrinsic(_eight_bytes)
