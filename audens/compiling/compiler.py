"""numba's compiler, less the work that kernels do not need."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from types import CodeType
from typing import Any

import numba
from numba.core import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.targetconfig import ConfigStack
from numba.core.typed_passes import NativeLowering

from audens.compiling import tally
from audens.compiling.borrowing import BorrowingLower
from audens.compiling.cache import KernelCache
from audens.compiling.indexing import ItemLower
from audens.compiling.kernels import Kernel

# For `with` blocks, unrolled tuples, `literally` and array expressions, which no kernel has.
_UNUSED_PASSES = (
    "with_lifting",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
)
_signatures: dict[tuple[Any, ...], Any] = {}


class _Lower(BorrowingLower, ItemLower):
    """Writes the LLVM code."""


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "audens_lowering"
    lowering_class = _Lower


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        constants = self.state.func_id.code.co_consts
        has_closure = any(isinstance(each, CodeType) for each in constants)
        unused = _UNUSED_PASSES if has_closure else (*_UNUSED_PASSES, "inline_closure_likes")
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step.name() not in unused
        ]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, func: Any) -> Any:
        with _signatures_remembered():
            compiled = super().compile_extra(func)
        tally.report_done(func)
        return compiled


@contextmanager
def _signatures_remembered() -> Iterator[None]:
    """numba works out each `+` and `max` anew, and compiles `max` again for each kind of caller."""
    if "get_call_type" in vars(types.Function):
        yield
        return
    types.Function.get_call_type = _remembered_signature  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        del types.Function.get_call_type


def _remembered_signature(function: Any, context: Any, args: Any, kws: Any) -> Any:
    resolve = partial(super(types.Function, function).get_call_type, context, args, kws)
    flags = ConfigStack.top_or_none()
    if kws or not flags:
        return resolve()
    key = function, tuple(args), flags.nrt, bool(flags.fastmath)
    if key not in _signatures:
        _signatures[key] = resolve()
    return _signatures[key]


def dispatcher_of(kernel: Kernel) -> Any:
    """It compiles on its first call, and never once more for a constant argument."""
    options: dict[str, Any] = {"no_cfunc_wrapper": True, **kernel.targetoptions}
    jit = numba.njit(error_model="numpy", pipeline_class=_Compiler, **options)
    dispatcher = jit(kernel.py_func)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template_for(_without_values(args), kws)
    if not kernel.is_inner:
        dispatcher._cache = KernelCache(kernel, dispatcher)
    return dispatcher


def _without_values(argument_types: Any) -> tuple[Any, ...]:
    return tuple(map(types.unliteral, argument_types))
