"""Reading and writing one item of an array in a few instructions, where numba takes forty.

numba also tests the sign of every index at run time, which keeps loops from vectorising.
Here `values[-1]` works as usual, but `values[at]` takes `at` to be no less than zero.
NUMBA_BOUNDSCHECK=1 turns a breach into an IndexError.
"""

from __future__ import annotations

from typing import Any

from numba.core import ir, types
from numba.core.ir_utils import get_definition, guard
from numba.core.lowering import Lower


class ItemLower(Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        address = self._address(value, index)
        if address is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        array_type = self.typeof(value.name)
        item = self.context.unpack_value(
            self.builder, array_type.dtype, address, _alignment(array_type)
        )
        return self.context.cast(self.builder, item, array_type.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        address = self._address(target_var, index_var)
        if address is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        array_type = self.typeof(target_var.name)
        item = self._cast_var(value_var, array_type.dtype)
        return self.context.pack_value(
            self.builder, array_type.dtype, item, address, _alignment(array_type)
        )

    def _address(self, array: Any, index: Any) -> Any:
        """None unless it is one item of a contiguous array, counted from the start."""
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_type, types.BaseTuple)
        parts = index_type.types if is_tuple else [index_type]
        is_item = (
            isinstance(array_type, types.Array)
            and (array_type.layout, array_type.ndim) == ("C", len(parts))
            and all(isinstance(part, types.Integer) for part in parts)
        )
        if not is_item or self._is_from_end(index):
            return None
        builder, model = self.builder, self.context.data_model_manager[array_type]
        fields, places = self.loadvar(array.name), self.loadvar(index.name)
        offset = None
        for axis, part in enumerate(parts):
            place = builder.extract_value(places, axis) if is_tuple else places
            place = self.context.cast(builder, place, part, types.intp)
            if axis or self.context.enable_boundscheck:
                size = builder.extract_value(fields, [model.get_field_position("shape"), axis])
                if self.context.enable_boundscheck:
                    self._check_bounds(place, size)
            offset = builder.add(builder.mul(offset, size), place) if axis else place
        return builder.gep(model.get(builder, fields, "data"), [offset], inbounds=True)

    def _check_bounds(self, place: Any, size: Any) -> None:
        with self.builder.if_then(self.builder.icmp_unsigned(">=", place, size), likely=False):
            message = f"index out of bounds at {self.loc.short()}"
            self.call_conv.return_user_exc(self.builder, IndexError, (message,))

    def _is_from_end(self, index: Any) -> bool:
        definition = guard(get_definition, self.func_ir, index)
        if isinstance(definition, ir.Const):
            parts = definition.value if isinstance(definition.value, tuple) else [definition.value]
            return any(part < 0 for part in parts)
        is_tuple = isinstance(definition, ir.Expr) and definition.op == "build_tuple"
        return is_tuple and any(map(self._is_from_end, definition.items))


def _alignment(array_type: Any) -> int | None:
    return None if array_type.aligned else 1
