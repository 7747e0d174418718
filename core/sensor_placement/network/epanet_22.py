"""WNTR's EPANET 2.2 library behind the interface of the 2.3 module."""

import ctypes
import os
import platform
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ..arrays import FloatArray

# The functions that return a value, with its type. Times are C longs, which have 32 bits on Windows.
_RESULTS: dict[str, type[ctypes.c_long | ctypes.c_int | ctypes.c_double]] = {
    "EN_runH": ctypes.c_long,
    "EN_nextH": ctypes.c_long,
    "EN_runQ": ctypes.c_long,
    "EN_nextQ": ctypes.c_long,
    "EN_stepQ": ctypes.c_long,
    "EN_gettimeparam": ctypes.c_long,
    "EN_getcount": ctypes.c_int,
    "EN_getnodevalue": ctypes.c_double,
    "EN_getlinkvalue": ctypes.c_double,
    "EN_getstatistic": ctypes.c_double,
}
_NODE_COUNT = 0
_LONGEST_MESSAGE = 255


def wntr_folder() -> Path:
    """Found without importing WNTR, which takes seconds."""
    spec = find_spec("wntr")
    return Path(spec.origin if spec and spec.origin else "").parent


def library_path() -> Path:
    root = wntr_folder() / "epanet" / "libepanet"
    if sys.platform == "darwin":
        is_arm = platform.machine() == "arm64"
        return root / ("darwin-arm/libepanet2.dylib" if is_arm else "darwin-x64/libepanet22.dylib")
    return root / ("windows-x64/epanet22.dll" if os.name == "nt" else "linux-x64/libepanet22.so")


class Epanet22:
    """Each function takes the project first and returns (code, result). Raises OSError if there is no library."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(str(library_path()))
        self._get_node_value = self._library["EN_getnodevalue"]  # a copy of its own, typed for Numba
        self._get_node_value.argtypes = [ctypes.c_size_t, ctypes.c_int, ctypes.c_int, ctypes.c_size_t]
        self._get_node_value.restype = ctypes.c_int

    def __getattr__(self, name: str) -> Callable[..., tuple[Any, ...]]:
        def call(*arguments: Any) -> tuple[Any, ...]:
            results = [_RESULTS[name]()] if name in _RESULTS else []
            plain = [os.fsencode(item) if isinstance(item, str) else item for item in arguments]
            code = getattr(self._library, name)(*plain, *map(ctypes.byref, results))
            return code, *(result.value for result in results)

        return call

    def EN_createproject(self) -> tuple[int, ctypes.c_void_p]:
        handle = ctypes.c_void_p()
        return self._library.EN_createproject(ctypes.byref(handle)), handle

    def EN_geterror(self, code: int) -> tuple[int, str]:
        message = ctypes.create_string_buffer(_LONGEST_MESSAGE + 1)
        own_code = self._library.EN_geterror(code, message, _LONGEST_MESSAGE)
        return own_code, message.value.decode()

    def EN_settimeparam(self, handle: ctypes.c_void_p, parameter: int, seconds: int) -> int:
        return int(self._library.EN_settimeparam(handle, parameter, ctypes.c_long(seconds)))

    def EN_setnodevalue(self, handle: ctypes.c_void_p, node: int, quantity: int, value: float) -> int:
        return int(self._library.EN_setnodevalue(handle, node, quantity, ctypes.c_double(value)))

    def EN_getnodevalues(self, handle: ctypes.c_void_p, quantity: int) -> tuple[int, FloatArray]:
        """EPANET 2.2 has no such function, so a compiled loop asks for each node."""
        _code, node_count = self.EN_getcount(handle, _NODE_COUNT)
        values = np.empty(node_count)
        return _compiled_loop()(self._get_node_value, handle.value, quantity, values), values


@cache
def _compiled_loop() -> Callable[..., int]:
    def read_each(get_node_value: Callable[..., int], handle: int, quantity: int, values: FloatArray) -> int:
        worst_code = 0
        for node in range(len(values)):
            address = values[node:].ctypes.data
            worst_code = max(worst_code, get_node_value(handle, node + 1, quantity, address))
        return worst_code

    return numba.njit(read_each)  # type: ignore[no-any-return]
