"""All that mtframe takes from numba's private parts. A new numba can break only this module."""

import ctypes
import pickle
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils, event, serialize
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import LoweringPass, register_pass
from numba.core.imputils import impl_ret_borrowed
from numba.core.ir import SetItem
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature
from numba.core.typed_passes import IRLegalization
from numba.np.arrayobj import populate_array

from mtframe.native.kernel_cache import KernelFiles
from mtframe.native.machine_code import MachineCode
from mtframe.native.sources import source_digest

__all__ = ["cgutils", "impl_ret_borrowed", "populate_array"]

# Options of `numba.njit`.
COUNT_NO_REFERENCES = {"_nrt": False}
_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_WORD = ir.IntType(64)


def jit(function: Any, **options: Any) -> Any:
    return numba.njit(**_DEFAULTS | options)(function)


def to_link(function: Any, negative_indices: bool = True, **options: Any) -> Any:
    """For a function that only compiled code calls. Never call it from Python: it has no entry for that."""
    pipeline = _CompilerForLinking if negative_indices else _CompilerWithUnsignedIndices
    return jit(function, no_cpython_wrapper=True, pipeline_class=pipeline, **options)


class _CompilerForLinking(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class _CompilerWithUnsignedIndices(_CompilerForLinking):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_UnsignedIndices, IRLegalization)
        pipeline.finalize()
        return [pipeline]


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(LoweringPass):
    """numba tests the sign of every signed index, in case it counts from the end. That is a tenth of a search.

    Wholly constant indices are left alone. With NUMBA_BOUNDSCHECK=1, any other negative one raises IndexError.
    """

    _name = "mtframe_unsigned_indices"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for operation, signature in list(state.calltypes.items()):
            is_subscript = isinstance(operation, SetItem) or getattr(operation, "op", "") == "getitem"
            if is_subscript and isinstance(signature.args[0], numba.types.Array):
                array, index, *value = signature.args
                del state.calltypes[operation]
                state.calltypes[operation] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, numba.types.BaseTuple):
        return numba.types.BaseTuple.from_types([_unsigned(each) for each in index])
    return numba.types.uintp if isinstance(index, numba.types.Integer) else index


class _LibraryForLinking(JITCodeLibrary):
    """numba would optimise each function and make machine code of it, and then again within each caller.

    For kernels made of small functions that is half of all compiling. This leaves both to the outermost one.
    """

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # All that numba will look for in memory is the variable in which it keeps a function's environment.
        variables = [each for each in self._final_module.global_variables if "NumbaEnv" in each.name[:16]]
        self._codegen._add_module(llvm.parse_assembly("\n".join(map(str, variables))))
        self._finalized = True


def machine_code(dispatcher: Any, arguments: int) -> MachineCode:
    """Compiles a `to_link` function of this many int64s, which returns one."""
    with global_compiler_lock:
        argument_types = (numba.int64,) * arguments
        dispatcher.compile(numba.int64(*argument_types))
        result = dispatcher.overloads[argument_types]
        symbol = f"c.{result.fndesc.llvm_func_name}"
        library = _library_around(result, symbol)
        address = library.get_pointer_to_function(symbol)
        imports = _imports(library)
        # Code that takes the GIL, as `print` does, reads Python objects of this process.
        holds_addresses = library.has_dynamic_globals or "numba_gil_ensure" in imports
        return MachineCode(
            library._get_compiled_object(), symbol, imports, "", address if holds_addresses else None
        )


def _library_around(result: Any, symbol: str) -> Any:
    library = result.target_context.codegen().create_library(symbol)
    library.enable_object_caching()
    module = _c_wrapper(result, symbol)
    # No array that comes in is counted. If none is made either, there is nothing to count or to free.
    from_numba = {name for name in _imports(result.library) if name.startswith("NRT_")}
    idle = ("NRT_incref", "NRT_decref") if from_numba == {"NRT_MemInfo_call_dtor"} else ()
    for name in idle:
        function = ir.Function(module, ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t]), name)
        ir.IRBuilder(function.append_basic_block()).ret_void()
    library.add_ir_module(module)
    library._final_module.link_in(result.library._get_module_for_linking(), preserve=True)
    for name in idle:
        library.get_function(name).linkage = "internal"
    return library


def _imports(library: Any) -> list[str]:
    module = library._final_module
    declared = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    return [name for name in declared if not name.startswith("llvm.")]


def _c_wrapper(result: Any, symbol: str) -> Any:
    """It returns what the function returns, or else the address of what it raised."""
    context = result.target_context
    description = result.fndesc
    module = context.create_module(symbol)
    wrapper = ir.Function(module, ir.FunctionType(_WORD, [_WORD] * len(description.argtypes)), symbol)
    builder = ir.IRBuilder(wrapper.append_basic_block())
    callee = context.declare_function(module, description)
    status, value = context.call_conv.call_function(
        builder, callee, description.restype, description.argtypes, wrapper.args
    )
    raised = builder.select(status.is_user_exc, builder.ptrtoint(status.excinfoptr, _WORD), _WORD(-1))
    builder.ret(builder.select(status.is_error, raised, value))
    return module


class _Raised(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("length", ctypes.c_int32))


def exception_at(address: int) -> BaseException:
    """What a kernel raised. One that allocates nothing can raise only constants."""
    if address == -1:
        return RuntimeError("a kernel failed")
    raised = _Raised.from_address(address)
    cls, arguments, _ = pickle.loads(ctypes.string_at(raised.pickled, raised.length))
    return (cls or RuntimeError)(*arguments)


def define_symbols(needed: Sequence[str] = ()) -> None:
    """Those that cached code links to, such as reference counting and the secret of `hash`."""
    with global_compiler_lock:
        rtsys.initialize(cpu_target.target_context)
        import_module("numba.cpython.hashing")
        if not all(map(llvm.address_of_symbol, needed)):
            cpu_target.target_context.refresh()


def on_compile(listener: Callable[[str], None]) -> None:
    """Calls it with a function's module whenever numba starts to compile one."""

    class Listener(event.Listener):
        def on_start(self, started: Any) -> None:
            listener(started.data["dispatcher"].__module__)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())


def cached_in(dispatcher: Any, files: KernelFiles) -> Any:
    dispatcher.__class__ = _CachedDispatcher
    dispatcher._cache = QuickCache(dispatcher.py_func, files)
    return dispatcher


def cached_c_function(function: Any, signature: Any, files: KernelFiles) -> Any:
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, {})
    compiled._cache = QuickCache(function, files)
    with global_compiler_lock, files.filling(_arguments(signature)):
        compiled.compile()
    return compiled


class _CachedDispatcher(CPUDispatcher):
    def compile(self, sig: Any) -> Any:
        # numba's lock comes first everywhere, so that threads cannot wait for each other.
        with global_compiler_lock, self._cache.files.filling(_arguments(sig)):
            return super().compile(sig)


class QuickCache:
    """What a dispatcher asks of its cache.

    numba's own readies the compiler before each load, which imports scipy.linalg and takes half of our start-up.
    """

    cache_path = None

    def __init__(self, py_func: Any, files: KernelFiles | None = None) -> None:
        self.files = files or KernelFiles(py_func, source_digest(py_func.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        code = self.files.read(_arguments(sig))
        if code is None:
            return None
        define_symbols()
        try:
            parts = pickle.loads(code)
        except (ImportError, AttributeError):
            return None  # it was compiled for a class that is gone
        result = CompileResult._rebuild(target_context, *parts)
        # Two classes of named tuples may look the same and still be different types.
        return result if tuple(result.signature.args) == tuple(normalize_signature(sig)[0]) else None

    def save_overload(self, sig: Any, result: Any) -> None:
        holds_addresses = result.library.has_dynamic_globals or result.lifted
        if not holds_addresses:
            self.files.write(_arguments(sig), serialize.dumps(result._reduce()))

    def flush(self) -> None:
        pass


def _arguments(signature: Any) -> str:
    return ", ".join(map(_type_name, normalize_signature(signature)[0]))


def _type_name(kind: Any) -> str:
    """numba's own name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    members = ", ".join(map(_type_name, kind.types))
    cls = getattr(kind, "instance_class", tuple)
    return f"{cls.__module__}.{cls.__name__}{getattr(kind, 'fields', '')}({members})"
