"""Compile a kernel and all that it calls as one program.

Left to itself, numba optimises each routine and makes machine code of it, with copies of all that
it calls, and does so again in every caller. Here a routine stops at LLVM's intermediate form, and
only a kernel goes on. A kernel therefore calls only its own copies, so that a first run equals, to
the last digit, one that loads the kernel from the cache.
"""

import contextlib
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import codegen, compiler, types

from designopt.errors import InputError

# This module uses numba's private parts, which any release may change. Raise the ceiling, here and
# in pyproject.toml, once the tests pass with a new one.
NUMBA_RELEASES = ">=0.62,<0.69"
if not (0, 62) <= numba.version_info.short < (0, 69):
    raise InputError(
        f"numba {numba.__version__} is installed, which this release of designopt cannot compile "
        f"with; run: pip install 'numba{NUMBA_RELEASES}'"
    )

# These serve array expressions, `with` blocks, `isinstance` and inlining by numba itself.
_IDLE_PASSES = {"nopython_rewrites", "with_lifting", "LiteralPropagation", "inline_inlinables"}


class _Routine(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The intermediate form of one routine, which has no machine code to point to."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _Kernel(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The machine code of a kernel, with every routine that it reaches."""

    _optimize_functions = _Routine._optimize_functions

    def finalize(self) -> None:
        # Callers go first, since the linker drops what nothing calls yet.
        for library in reversed(list(_callees(self, set()))):
            self._final_module.link_in(library._get_module_for_linking(), preserve=True)
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)
        self._final_module.verify()
        self._finalize_final_module()


def _callees(caller: Any, seen: set[Any]) -> Iterator[Any]:
    """Yield each library that a caller reaches, after those that it calls in turn."""
    for callee in caller._linking_libraries:
        if callee not in seen:
            seen.add(callee)
            if isinstance(callee, _Routine):  # any other already holds its callees
                yield from _callees(callee, seen)
            yield callee


class RoutineCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing, target, self._library(target.codegen()), *rest)

    def _library(self, generator: Any) -> Any:
        return _Routine(generator, "routine")

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [p for p in pipeline.passes if p[0].name() not in _IDLE_PASSES]
            pipeline.finalize()
        return pipelines


class KernelCompiler(RoutineCompiler):
    def _library(self, generator: Any) -> Any:
        library = _Kernel(generator, "kernel")
        library.enable_object_caching()
        return library

    def compile_extra(self, function: Any) -> Any:
        with _remembering_operators():
            return super().compile_extra(function)


@contextlib.contextmanager
def _remembering_operators() -> Iterator[None]:
    """Work out the type of `float * float` once, where numba would for each use of it."""
    resolve, known = types.BaseFunction.get_call_type, {}

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        is_operator = getattr(function.typing_key, "__module__", "") == "_operator"
        if not is_operator or not all(isinstance(each, _PLAIN) for each in arguments):
            return resolve(function, context, arguments, keywords)
        key = function, *arguments
        if key not in known:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    # This happens under numba's lock on all compilation.
    types.BaseFunction.get_call_type = remembered  # type: ignore[method-assign,assignment]
    try:
        yield
    finally:
        types.BaseFunction.get_call_type = resolve  # type: ignore[method-assign]


_PLAIN = types.Number, types.Boolean, types.Array, types.UniTuple  # type: ignore[attr-defined]


def share_between_constants(dispatcher: Any) -> None:
    """Compile a routine once for all integers, where numba would for each constant passed."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template(
        tuple(map(types.unliteral, arguments)),  # type: ignore[attr-defined]
        keywords,
    )
