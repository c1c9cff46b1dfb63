"""A numba pipeline that optimises a kernel once, together with all that it calls.

Left alone, numba optimises every helper and makes machine code of it, and does both again in each
caller, all the way up. That took most of a first call's time.
"""

import inspect
from typing import ClassVar

from llvmlite.binding import ModuleRef
from numba.core import compiler, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import StateDict
from numba.core.compiler_machinery import LoweringPass, PassManager, register_pass
from numba.core.typing import Context, Signature


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def _link_callees(self, module: ModuleRef, own_linkage: str) -> ModuleRef:
        """Add all that the module calls, directly or not, hidden from other modules."""
        own = {function.name for function in module.functions if not function.is_declaration}
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:  # the list grows, as helpers call helpers
            if isinstance(library, _HelperLibrary):
                module.link_in(library._final_module, preserve=True)
                callees = dict.fromkeys(library._linking_libraries)
                libraries += [callee for callee in callees if callee not in libraries]
        for library in libraries:
            if not isinstance(library, _HelperLibrary):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration:
                function.linkage = own_linkage if function.name in own else "internal"
        return module


class _HelperLibrary(_Library):
    """Holds a helper as it was written, until a kernel links it."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> ModuleRef:
        """Serve a caller that numba compiles in its own way."""
        return self._link_callees(self._final_module.clone(), "linkonce_odr")


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._link_callees(self._final_module, "external"), builder)
        self._final_module.verify()
        self._finalize_final_module()


@register_pass(mutates_CFG=False, analysis_only=False)
class _OfferHelper(LoweringPass):
    """Let callers find a helper that has no machine code of its own."""

    _name = "elb_offer_helper"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: StateDict) -> bool:
        key = object().__dir__  # numba files functions under any built-in of their own
        state.targetctx.insert_user_function(key, state.cr.fndesc, [state.library])
        state.cr = state.cr._replace(cfunc=key)
        return True


class _Remembering:
    """A typing context that resolves each operator once. numba tries dozens of rules each time."""

    _signatures: ClassVar[dict[tuple[types.Type, ...], Signature]] = {}

    def __init__(self, context: Context) -> None:
        self._context = context

    def __getattr__(self, name: str) -> object:
        return getattr(self._context, name)

    def resolve_function_type(
        self, function: types.Type, args: tuple[types.Type, ...], keywords: dict[str, types.Type]
    ) -> Signature:
        if keywords or type(function) is not types.Function:
            return self._context.resolve_function_type(function, args, keywords)
        key = (function, *args)
        if key not in self._signatures:
            self._signatures[key] = self._context.resolve_function_type(function, args, keywords)
        return self._signatures[key]


class KernelCompiler(compiler.CompilerBase):
    library = _KernelLibrary

    def define_pipelines(self) -> list[PassManager]:
        state = self.state
        state.typingctx = _Remembering(state.typingctx)
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        needless = [typed_passes.NopythonRewrites]  # for array expressions, which would allocate
        if not any(map(inspect.iscode, state.func_id.code.co_consts)):
            needless.append(untyped_passes.InlineClosureLikes)
        pipeline.passes[:] = [step for step in pipeline.passes if step[0] not in needless]
        return [pipeline]


class HelperCompiler(KernelCompiler):
    library = _HelperLibrary

    def define_pipelines(self) -> list[PassManager]:
        self.state.flags.no_compile = True
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_OfferHelper, typed_passes.NativeLowering)
        pipeline.finalize()
        return [pipeline]
