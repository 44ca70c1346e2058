"""How kernels are compiled: free of the GIL, single-threaded, and cached on disk.

numba's parallel layer aborts when two threads enter it, so concurrency comes from the callers'
threads instead. A kernel may call only kernels of its own file: numba's cache does not notice a
change in another one.
"""

import getpass
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
ANY_ORDER = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile with exact floating-point order."""
    return _compile(function, fastmath=False)


def vector_kernel(function: Function) -> Function:
    """Compile with sums free to be reordered, so that they use SIMD. NaN stays NaN."""
    return _compile(function, fastmath=ANY_ORDER)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing: its caller passes every array in.

    Without reference counts it compiles in half the time, which the first launch waits for.
    """
    return _compile(function, _nrt=False)


def lean_vector_kernel(function: Function) -> Function:
    """A `vector_kernel` that allocates nothing."""
    return _compile(function, fastmath=ANY_ORDER, _nrt=False)


def inner(function: Function) -> Function:
    """Compile for lean kernels to call. Python cannot, which spares the code that lets it."""
    options: dict[str, Any] = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def _compile(function: Function, **options: Any) -> Function:
    options |= OPTIONS
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        folder = _private_folder()
        if folder is None or str(folder) == numba.config.CACHE_DIR:  # type: ignore[attr-defined]
            return numba.njit(**options)(function)
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        return _compile(function, **options)


def _private_folder() -> Path | None:
    """A temporary folder that only this user can write: cached kernels are executed."""
    try:
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        folder = Path(tempfile.gettempdir()) / f"cgmoe-kernels-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    if isinstance(user, int) and (status.st_uid != user or status.st_mode & 0o077):
        return None
    return folder
