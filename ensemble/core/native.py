"""Runs `kernels` as machine code, once a run has shown that it is long enough to gain by it.

Numba compiles them once on each machine, and the code is kept in the user's cache. Later runs
load it with llvmlite alone, in a tenth of the time that Numba takes to start.
"""

import ctypes
import functools
import hashlib
import logging
import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ensemble.core import kernels
from ensemble.core.atomic import replacing
from ensemble.core.folders import cache_folder

_log = logging.getLogger(__name__)

Kernel = Callable[..., int]

#: Setting this variable keeps all the work in NumPy.
NO_NATIVE = "ENSEMBLE_NO_NATIVE"
#: Array items that a process must have met before the code is loaded, and before it is compiled.
#: A word of raw text comes to between 100 and 400.
_WORTH_LOADING = 1_000_000
_WORTH_COMPILING = 40_000_000
_DIGEST_SIZE = 32


class Function:
    """A kernel's machine code. Each array is checked for its type, and for being contiguous."""

    def __init__(self, kernel: Kernel, address: int, owner: object) -> None:
        if not address:
            raise RuntimeError(f"the kernel {kernel.__name__} is missing from the code")
        self._items = _item_types(kernel)
        types = (ctypes.c_int64 if item is None else ctypes.c_void_p for item in self._items)
        self._code = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(address)
        self._owner = owner  # The code lives as long as this does.

    def partial(self, *arguments: Any) -> Kernel:
        """The kernel with all its arrays given, which takes the numbers that follow them."""
        if any(item is not None for item in self._items[len(arguments) :]):
            raise TypeError("a kernel must be given all its arrays")
        values = list(arguments)
        for at, (array, item) in enumerate(zip(arguments, self._items, strict=False)):
            if item is not None:
                if array.dtype != item or not array.flags.c_contiguous:
                    raise TypeError(f"argument {at} of a kernel must be contiguous, and of {item}")
                values[at] = array.ctypes.data
        call = functools.partial(self._code, *values)
        vars(call)["arrays"] = arguments  # It has only their addresses.
        return call


class _Library:
    def __init__(self) -> None:
        self.functions: dict[Kernel, Function] = {}
        self._work = 0
        self._steps = [(_WORTH_LOADING, self.load), (_WORTH_COMPILING, self.compile)]
        self._lock = threading.Lock()

    def is_ready(self, work: int) -> bool:
        self._work += work
        while not self.functions and self._steps and self._work >= self._steps[0][0]:
            with self._lock:
                if os.environ.get(NO_NATIVE):
                    self._steps = []
                elif self._steps and not self.functions:
                    try:
                        self._steps.pop(0)[1]()
                    except Exception as error:  # Whatever is wrong with LLVM only costs time.
                        _log.warning("Running without compiled code, which failed: %r", error)
                        self._steps = []
        return bool(self.functions)

    def load(self) -> None:
        with suppress(OSError):
            kept = _path().read_bytes()
            if hashlib.sha256(kept[_DIGEST_SIZE:]).digest() == kept[:_DIGEST_SIZE]:
                self._link(kept[_DIGEST_SIZE:])

    def compile(self) -> None:
        self.load()  # Another process may have done it meanwhile.
        if self.functions:
            return
        compiled = _compiled()
        code = _object_code(compiled)
        if code is None:
            self._bind(compiled, {kernel: each.address for kernel, each in compiled.items()})
            return
        with suppress(OSError):
            _path().parent.mkdir(parents=True, exist_ok=True)
            with replacing(_path()) as stream:
                stream.write(hashlib.sha256(code).digest() + code)
        self._link(code)

    def _link(self, code: bytes) -> None:
        llvm = _llvm()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        find = engine.get_function_address
        self._bind(engine, {kernel: find(symbol(kernel)) for kernel in kernels.KERNELS})

    def _bind(self, owner: object, addresses: Mapping[Kernel, int]) -> None:
        self.functions = {kernel: Function(kernel, at, owner) for kernel, at in addresses.items()}


_LIBRARY = _Library()


def is_ready(work: int) -> bool:
    """Count work on so many array items, and say whether machine code is there to do it."""
    return _LIBRARY.is_ready(work)


def run(kernel: Kernel, *arguments: Any) -> int:
    """Call a kernel on whole numbers and contiguous arrays. `is_ready` must have said yes."""
    return partial(kernel, *arguments)()


def partial(kernel: Kernel, *arguments: Any) -> Kernel:
    """A kernel with its arrays given once for many calls. `is_ready` must have said yes."""
    return _LIBRARY.functions[kernel].partial(*arguments)


def assemble(kernel: Kernel, source: str) -> Function:
    """A kernel that is written in LLVM's language."""
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source), _machine())
    engine.finalize_object()
    return Function(kernel, engine.get_function_address(symbol(kernel)), engine)


def _item_types(kernel: Kernel) -> list[Any]:
    """For each parameter, the type of its items, or None for a whole number."""
    hints = [hint for name, hint in kernel.__annotations__.items() if name != "return"]
    return [None if hint is int else np.dtype(get_args(get_args(hint)[1])[0]) for hint in hints]


def symbol(kernel: Kernel) -> str:
    return f"ensemble_{kernel.__name__}"


def _compiled() -> dict[Kernel, Any]:
    import numba
    from numba.extending import register_jitable

    for helper in kernels.HELPERS:
        register_jitable(helper)
    compiled = {}
    for kernel in kernels.KERNELS:
        types = (
            numba.int64 if item is None else numba.types.CPointer(numba.from_dtype(item))
            for item in _item_types(kernel)
        )
        compiled[kernel] = numba.cfunc(numba.int64(*types), error_model="numpy")(kernel)
    return compiled


def _object_code(compiled: Mapping[Kernel, Any]) -> bytes | None:
    """The kernels as one object file, or None if it would need Numba's own functions."""
    llvm, machine = _llvm(), _machine()
    if not hasattr(llvm, "create_pass_builder"):  # Before llvmlite 0.44.
        return None
    whole, *others = (llvm.parse_assembly(each.inspect_llvm()) for each in compiled.values())
    for module in others:
        whole.link_in(module)
    symbols = {each.native_name: symbol(kernel) for kernel, each in compiled.items()}
    for item in (*whole.functions, *whole.global_variables):
        if item.name in symbols:
            item.name = symbols[item.name]
        elif not item.is_declaration:
            item.linkage = "internal"
    # This drops what Numba adds to report exceptions, since none can be raised.
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(whole, passes)
    items = (*whole.functions, *whole.global_variables)
    if any(item.is_declaration and not item.name.startswith("llvm.") for item in items):
        return None
    return bytes(machine.emit_object(whole))


def _llvm() -> Any:
    binding = import_module("llvmlite.binding")

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding


def llvm_version() -> int:
    return int(_llvm().llvm_version_info[0])


def processor() -> tuple[str, str, str]:
    llvm = _llvm()
    return (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        llvm.get_host_cpu_features().flatten(),
    )


def _machine() -> Any:
    triple, name, features = processor()
    return _llvm().Target.from_triple(triple).create_target_machine(name, features, opt=3, jit=True)


def _path() -> Path:
    """Code is for one version of the kernels and one processor, as a home may serve many."""
    source = Path(kernels.__file__).read_bytes()
    digest = hashlib.sha256(source + repr((processor(), llvm_version())).encode())
    return cache_folder() / "kernels" / f"{digest.hexdigest()[:32]}.bin"
