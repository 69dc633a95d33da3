"""Counting references only to what a kernel may own.

Its caller keeps its arguments alive, and so their fields, rows and slices. numba counts references
to those all the same, which for a tuple of twenty arrays is most of the code to optimise.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Any

from numba.core import ir, types
from numba.core.lowering import Lower


class BorrowingLower(Lower):
    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.Del):
            if self._is_counted(inst.value):
                super().lower_inst(inst)
        elif isinstance(inst, ir.Assign) and inst.target.name in self._borrowed:
            self.context.enable_nrt = False
            try:
                super().lower_inst(inst)
            finally:
                self.context.enable_nrt = True
        else:
            super().lower_inst(inst)

    def _is_counted(self, name: str) -> bool:
        return self.context.enable_nrt and self._has_memory(name) and name not in self._borrowed

    def _has_memory(self, name: str) -> bool:
        return bool(self.context.data_model_manager[self.typeof(name)].contains_nrt_meminfo())

    @cached_property
    def _borrowed(self) -> set[str]:
        """The variables that only ever hold an argument, or a part of one."""
        values = defaultdict(list)
        for block in self.blocks.values() if self.context.enable_nrt else ():
            for assignment in block.find_insts(ir.Assign):
                values[assignment.target.name].append(assignment.value)
        borrowed = set(filter(self._has_memory, values))
        while owning := {
            name
            for name in borrowed
            if not all(self._is_part_of(value, borrowed) for value in values[name])
        }:
            borrowed -= owning
        return borrowed

    def _is_part_of(self, value: Any, borrowed: set[str]) -> bool:
        if isinstance(value, ir.Arg):
            return True
        if isinstance(value, ir.Var):
            return value.name in borrowed
        if not isinstance(value, ir.Expr):
            return False
        if value.op not in ("getattr", "exhaust_iter", "getitem", "static_getitem"):
            return False
        if value.value.name not in borrowed:
            return False
        whole = self.typeof(value.value.name)
        if isinstance(whole, types.Array) and value.op.endswith("getitem"):
            return _gives_view(self.fndesc.calltypes[value].args[1])
        return isinstance(whole, types.BaseTuple)


def _gives_view(index: Any) -> bool:
    parts = getattr(index, "types", [index])
    return all(isinstance(part, types.Integer | types.SliceType) for part in parts)
