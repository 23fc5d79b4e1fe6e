"""How inner loops are compiled."""

import contextlib
import pickle
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, ParamSpec, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime.nrt import rtsys
from numba.core.types import unliteral

P = ParamSpec("P")
R = TypeVar("R")

_numba: Any = caching  # Its classes have no annotations.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _Checksummed(_numba.CompileResultCacheImpl):  # type: ignore[misc]
    """Stores a checksum with the machine code, which would crash the process if it were damaged."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        data = cast("Any", serialize).dumps(super().reduce(result))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, stored: tuple[int, bytes]) -> Any:
        checksum, data = stored
        if zlib.crc32(data) != checksum:
            raise pickle.UnpicklingError("the checksum differs")
        return super().rebuild(context, pickle.loads(data))


class _DispensableCache(_numba.FunctionCache):  # type: ignore[misc]
    """Numba's cache, but a damaged entry or a full disk costs only the time to compile."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Numba's own method first imports its whole compiler, and SciPy's BLAS, which takes
            # half a second. Compiled code needs only the runtime, unless it hashes text.
            cast("Any", rtsys).initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, result)


def _in_turn(compile_or_load: Callable[[Any], Any], lock_file: str, signature: Any) -> Any:
    """Wait for any other process that is compiling the same kernel, and then load its result."""
    with global_compiler_lock, contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Without a lock, the work is only done twice.
            stack.enter_context(FileLock(lock_file))
        return compile_or_load(signature)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile ``function`` on first use, and keep the result on disk if there is a place for it.

    A kernel works on numbers and arrays. It must not hash text: see ``load_overload``.
    """
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    # Numba raises if neither the package's folder nor the user's cache is writable.
    with contextlib.suppress(RuntimeError):
        compiled._cache = _DispensableCache(function)  # What ``cache=True`` does, with our class.
        lock_file = f"{compiled._cache.cache_path}/{function.__name__}.lock"
        compiled.compile = partial(_in_turn, compiled.compile, lock_file)
    return cast("Callable[P, R]", compiled)


def subroutine(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call ``function``, which is then compiled and cached as a part of them.

    Python gets the function as it is. That spares compiling the code that unpacks Python's
    objects, which for a short function takes longer than the function itself.
    """
    compiled = cast("Any", numba).njit(function, no_cpython_wrapper=True, **_OPTIONS)
    resolve = compiled.get_call_template
    # Numba would compile it once more for each constant that it is called with.
    compiled.get_call_template = lambda args, kws: resolve(tuple(map(unliteral, args)), kws)
    cast("Any", function)._numba_type_ = cast("Any", numba).typeof(compiled)
    cast("Any", function).compiled = compiled  # The type refers to it only weakly.
    return function
