"""The processor's count of set bits, for kernels."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _popcount(context: Any, word: Any) -> tuple[Any, Any]:
    return types.int64(word), lambda context, builder, signature, words: builder.ctpop(words[0])


popcount = intrinsic(_popcount)
