"""Call the kernels, from machine code that is kept on disk once Numba has compiled them.

Numba's own cache can be read only by all of Numba, which takes half a second to start. The kernels
allocate nothing and raise nothing, so their code stands alone, and LLVM loads it ten times sooner.
"""

import ctypes
import hashlib
import struct
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from solver.backends import code_cache
from solver.backends.availability import require_numba

_ENTRY = "entry"
_C_FUNCTION = ctypes.CFUNCTYPE(None, ctypes.c_char_p)
"""ctypes releases the GIL while it runs."""

_loaded: dict[str, Callable[[bytes], None]] = {}
_loading = threading.Lock()
_kept_alive: list[Any] = []
"""What owns the memory of the loaded code."""


def call(name: str, *arguments: Any) -> None:
    """Run a kernel, such as "kernel.fill_orders", on arrays, numbers, Nones and tuples of them."""
    packed = _Packed()
    packed.add(arguments)
    signature = f"{name} {' '.join(packed.types)}"
    if signature not in _loaded:
        with _loading:
            if signature not in _loaded:
                _loaded[signature] = _load(name, signature, arguments)
    _loaded[signature](struct.pack(f"{len(packed.words)}q", *packed.words))


def has_loaded(module: str) -> bool:
    return any(signature.startswith(module) for signature in _loaded.copy())


@dataclass
class _Packed:
    """Arguments as 64-bit words, and all about them that the compiled code depends on."""

    words: list[int] = field(default_factory=list)
    types: list[str] = field(default_factory=list)

    def add(self, value: Any) -> None:
        if isinstance(value, np.ndarray):
            flags = value.flags
            order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            self.types.append(f"{value.dtype.str}[{value.ndim}{order}]")
            self.words += (value.ctypes.data, *value.shape, *value.strides)
        elif isinstance(value, tuple):
            self.types.append(f"{type(value).__name__}/{len(value)}")
            for member in value:
                self.add(member)
        elif isinstance(value, float):
            self.types.append("float")
            self.words += struct.unpack("q", struct.pack("d", value))
        elif value is None:
            self.types.append("None")
        else:
            self.types.append("int")
            self.words.append(value)


def _load(name: str, signature: str, arguments: tuple[Any, ...]) -> Callable[[bytes], None]:
    require_numba()
    file = f"{name}-{hashlib.sha256(signature.encode()).hexdigest()[:16]}"
    code = code_cache.read(file)
    if code is None:
        from solver.backends.compiling import compile_kernel

        function = compile_kernel(name, arguments)
        code = _object_code(function)
        if code is None:
            _kept_alive.append(function)
            return _C_FUNCTION(function.address)
        code_cache.write(file, code)
    return _linked(code)


def _object_code(function: Any) -> bytes | None:
    """Of a `numba.cfunc`; None if it calls on Numba or Python, and so cannot stand alone."""
    module = _llvm().parse_assembly(function.inspect_llvm())
    for used in [*module.functions, *module.global_variables]:
        if used.is_declaration and not used.name.startswith("llvm."):
            return None
    module.get_function(function.native_name).name = _ENTRY
    return bytes(_this_machine().emit_object(module))


def _linked(code: bytes) -> Callable[[bytes], None]:
    llvm = _llvm()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _this_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _kept_alive.append(engine)
    return _C_FUNCTION(engine.get_function_address(_ENTRY))


def _this_machine() -> Any:
    """With the options that Numba uses."""
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    processor = code_cache.processor()
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        cpu=processor.name, features=processor.features, opt=3, reloc=relocation, jit=True
    )


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding
