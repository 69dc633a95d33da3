"""Making each function's machine code once, and saving it.

numba optimises each function and makes machine code of it, and then does both again for every
caller, which holds a copy. Here a function that Python never calls stays LLVM code until a kernel
takes it in, and a large kernel is called where it is.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding, ir
from numba.core.cgutils import voidptr_t
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_TOO_LARGE_TO_INLINE = 60_000  # bytes, as saved

_in_this_process: dict[bytes, CompileResult] = {}  # by the digest of what was saved
_saved_from: dict[Any, bytes] = {}  # by library


class _Library(JITCodeLibrary):
    """Finalising it does nothing yet. Linking and the rest wait until an address is asked for."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.large_callees: list[bytes] = []  # as saved
        self._unlinked: dict[Any, None] = {}  # its callees and theirs, each once
        self._is_waiting = False

    def add_linking_library(self, library: Any) -> None:
        saved = _saved_from.get(library, b"")
        if len(saved) > _TOO_LARGE_TO_INLINE:
            self.large_callees.append(saved)
        else:
            library._ensure_finalized()
            self.large_callees += getattr(library, "large_callees", ())
            self._unlinked |= {library: None} | getattr(library, "_unlinked", {})

    def _link(self, module: Any) -> Any:
        # Callers come first, as a function that nothing calls yet would be dropped.
        for library in self._callers_first():
            module.link_in(JITCodeLibrary._get_module_for_linking(library), preserve=True)
        return module

    def _callers_first(self) -> list[Any]:
        return sorted(self._unlinked, key=lambda each: -len(getattr(each, "_unlinked", ())))

    def _get_module_for_linking(self) -> Any:
        """For other programs' functions, which may share one of numba's own with a kernel."""
        return self._link(super()._get_module_for_linking().clone())

    def _verify_declare_only_symbols(self) -> None:
        if not self.large_callees:
            super()._verify_declare_only_symbols()

    def _optimize_functions(self, ll_module: Any) -> None:
        """The kernel that takes it in gets all these passes anyway."""
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        self._is_waiting = True

    def _finalize_final_module(self) -> None:
        if self._is_waiting:
            self._finalized = True
        else:
            super()._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if self._is_waiting:
            if not any(function.name == name for function in self.get_defined_functions()):
                self._define_environments()
                return 0
            self._link(self._final_module)
            self._is_waiting, self._unlinked = False, {}
            super()._optimize_final_module()
            super()._finalize_final_module()
        return int(super().get_pointer_to_function(name))

    def _define_environments(self) -> None:
        """numba goes on to store the address of a function's environment in a global variable."""
        engine, stub = self._codegen._engine, self._codegen._create_empty_module(self.name)
        for variable in self._final_module.global_variables:
            is_new = not engine.is_symbol_defined(variable.name)
            if is_new and variable.linkage == binding.Linkage.common:
                added = ir.GlobalVariable(stub, voidptr_t, variable.name)
                added.linkage, added.initializer = "common", voidptr_t(None)
        engine.add_module(binding.parse_assembly(str(stub)))
        engine.finalize_object()


@contextmanager
def made_once(target_context: Any) -> Iterator[None]:
    """For what is compiled meanwhile. Hold numba's compiler lock, so that it is only our own."""
    target_context.refresh()  # numba's own runtime is made in its own way
    codegen = target_context.codegen()
    before, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = before


def serialise(compiled: Any) -> bytes:
    """A kernel's machine code, with that of the large kernels which it calls."""
    callees = list(dict.fromkeys(compiled.library.large_callees))
    saved = dumps((callees, compiled._reduce()))
    _remember(compiled, saved)
    return saved


def revive(saved: bytes, target_context: Any) -> CompileResult:
    """The inverse of `serialise`."""
    if known := _in_this_process.get(hashlib.sha1(saved).digest()):
        return known
    callees, reduced = pickle.loads(saved)
    for callee in callees:
        revive(callee, target_context)
    # Machine code needs numba's runtime alone. The rest takes a quarter of a second to import,
    # and defines no symbol but those for hashing text.
    if b"_numba_hashsecret" in saved:
        target_context.refresh()
    rtsys.initialize(target_context)
    compiled = CompileResult._rebuild(target_context, *reduced)
    compiled.library.large_callees = callees
    _remember(compiled, saved)
    return compiled


def _remember(compiled: Any, saved: bytes) -> None:
    _in_this_process[hashlib.sha1(saved).digest()] = compiled
    _saved_from[compiled.library] = saved
