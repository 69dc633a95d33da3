"""In a kernel, only a written-out negative number counts from an array's end.

numba tests the sign of every index at run time, which slows a loop and keeps it from vectorising.
Here `values[-1]` works as usual, but `values[at]` takes `at` to be no less than zero.
NUMBA_BOUNDSCHECK=1 turns a breach into an IndexError.
"""

from __future__ import annotations

from typing import Any

from numba.core import ir, types
from numba.core.compiler_machinery import register_pass
from numba.core.ir_utils import get_definition, guard
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lower(Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(resty, expr, value, index, self._unsigned(signature, index))

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        unsigned = self._unsigned(signature, index_var)
        return super().lower_setitem(target_var, index_var, value_var, unsigned)

    def _unsigned(self, signature: Any, index: Any) -> Any:
        container, kind, *rest = signature.args
        is_tuple = isinstance(kind, types.BaseTuple)
        parts = kind.types if is_tuple else [kind]
        is_plain = all(isinstance(part, types.Integer) for part in parts)
        if not (isinstance(container, types.Array) and is_plain) or self._is_from_end(index):
            return signature
        unsigned = types.UniTuple(types.uintp, len(parts)) if is_tuple else types.uintp
        return signature.replace(args=(container, unsigned, *rest))

    def _is_from_end(self, index: Any) -> bool:
        definition = guard(get_definition, self.func_ir, index)
        if isinstance(definition, ir.Const):
            parts = definition.value if isinstance(definition.value, tuple) else [definition.value]
            return any(part < 0 for part in parts)
        is_tuple = isinstance(definition, ir.Expr) and definition.op == "build_tuple"
        return is_tuple and any(map(self._is_from_end, definition.items))


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringWithoutWraparound(NativeLowering):
    """Takes the place of the pass that writes LLVM code."""

    _name = "audens_lowering"
    lowering_class = _Lower
