"""From text to machine code, by llvmlite, which is imported only when a run first needs it."""

import ctypes
import os
import re
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

from solvers.kernel.code import LIBM
from solvers.kernel.tape import Untraced

LONGEST = 12_000  # lines, which take about half a second to compile
COMPILING = threading.Lock()  # so that threads which need one kernel compile it once
_POINTER, _INTEGER = ctypes.c_void_p, ctypes.c_int64
SIGNATURE = ctypes.CFUNCTYPE(
    _INTEGER, *[_POINTER] * 7, *[_INTEGER] * 3, ctypes.c_double, _INTEGER, _INTEGER
)


@cache
def _installed() -> bool:
    return find_spec("llvmlite") is not None


def enabled() -> bool:
    wanted = os.environ.get("THETALAB_KERNEL", "").strip().lower() not in (
        "off",
        "0",
        "false",
        "no",
    )
    return wanted and _installed()


@cache
def _llvm() -> Any:
    """None where it cannot load, or may not make memory executable."""
    try:
        from llvmlite import binding

        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        binding.check_jit_execution()
    except (ImportError, OSError, RuntimeError):
        return None
    return binding


@cache
def dgbtrs_address() -> int:
    from scipy.linalg import cython_lapack

    capsule, api = cython_lapack.__pyx_capi__["dgbtrs"], ctypes.pythonapi
    name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", api))
    opened = ctypes.PYFUNCTYPE(_POINTER, ctypes.py_object, ctypes.c_char_p)
    return int(opened(("PyCapsule_GetPointer", api))(capsule, name(capsule)))


@dataclass(unsafe_hash=True)
class Source:
    """Equal shapes have equal texts, so a text is written only for a shape that is new."""

    shape: Hashable
    write: Callable[[], str] = field(compare=False)


@lru_cache(96)
def compiled(source: Source) -> Callable[..., int]:
    text, source.write = source.write(), str  # or the cache would keep the tape and its grids
    if (llvm := _llvm()) is None or text.count("\n") > LONGEST:
        raise Untraced("there is no compiler, or the kernel is too long")
    machine = llvm.Target.from_default_triple().create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=1, jit=True
    )
    module = llvm.parse_assembly(text)
    module.verify()
    engine = llvm.create_mcjit_compiler(module, machine)
    # LLVM would end the process if it could not find one.
    called = set(re.findall(r"declare .* @llvm\.(\w+)", text)) & set(LIBM.values())
    if not all(map(llvm.address_of_symbol, called)):
        raise Untraced("the C library's functions cannot be found")
    engine.finalize_object()
    function: Any = SIGNATURE(engine.get_function_address("steps"))
    function.engine = engine  # which owns the code
    return function  # type: ignore[no-any-return]
