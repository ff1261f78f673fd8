"""Functions that run as machine code, without the interpreter's lock."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar, cast

import llvmlite.binding as llvm

from pysan.methods.min_loss.compiler.frame import Argument, write_argument
from pysan.methods.min_loss.compiler.translation import ENTRY, translate

P = ParamSpec("P")
R = TypeVar("R", int, None)

_COMPILING = threading.Lock()


class Kernel(Generic[P, R]):
    """A decorator. The function is compiled when it is first called with arrays of those types."""

    def __init__(self, plain: Callable[P, R]) -> None:
        self.plain: Callable[P, R] = plain
        self._compiled: dict[tuple[Argument, ...], _MachineCode] = {}

    def __call__(self, *arguments: P.args, **_: P.kwargs) -> R:
        words: list[int] = []
        layout = tuple(write_argument(argument, words) for argument in arguments)
        with _COMPILING:
            if (code := self._compiled.get(layout)) is None:
                code = self._compiled[layout] = _MachineCode(translate(self.plain, layout, len(words)))
        return cast(R, code.run((ctypes.c_int64 * len(words))(*words)))


class _MachineCode:
    def __init__(self, assembly: str) -> None:
        machine = _this_machine()
        self._context = llvm.create_context()
        module = llvm.parse_assembly(assembly, self._context)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        # A higher level, or unrolling, takes up to twice as long to compile and searches no faster.
        tuning = llvm.create_pipeline_tuning_options(speed_level=1)
        tuning.loop_unrolling, tuning.loop_vectorization = False, True
        passes = llvm.create_pass_builder(machine, tuning)
        passes.getModulePassManager().run(module, passes)
        self._engine = llvm.create_mcjit_compiler(module, machine)  # it owns the code
        self._engine.finalize_object()
        self.run = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(self._engine.get_function_address(ENTRY))


def _this_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # the platform does not tell
        features = ""
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(llvm.get_host_cpu_name(), features, jit=True)
