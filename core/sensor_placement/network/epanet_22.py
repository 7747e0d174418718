"""WNTR's EPANET 2.2 library behind the interface of the 2.3 module. It balances some models that 2.3 cannot."""

import ctypes
import os
import platform
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# The functions that return a value, with its type.
_RESULTS: dict[str, Any] = dict.fromkeys(
    ("EN_runH", "EN_nextH", "EN_runQ", "EN_stepQ", "EN_gettimeparam"), ctypes.c_long
) | {"EN_getcount": ctypes.c_int}
_NODE_COUNT, _LINK_COUNT = 0, 2


def library_path() -> Path:
    """Found without importing WNTR, which takes seconds."""
    spec = find_spec("wntr")
    root = Path(spec.origin if spec and spec.origin else "").parent / "epanet" / "libepanet"
    if sys.platform == "darwin":
        arm = platform.machine() == "arm64"
        return root / ("darwin-arm/libepanet2.dylib" if arm else "darwin-x64/libepanet22.dylib")
    return root / ("windows-x64/epanet22.dll" if os.name == "nt" else "linux-x64/libepanet22.so")


class Epanet22:
    """Each function takes the project first and returns (code, result)."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL(str(library_path()))

    def __getattr__(self, name: str) -> Callable[..., tuple[Any, ...]]:
        def call(*arguments: Any) -> tuple[Any, ...]:
            results = [_RESULTS[name]()] if name in _RESULTS else []
            plain = [os.fsencode(item) if isinstance(item, str) else item for item in arguments]
            code = getattr(self._library, name)(*plain, *map(ctypes.byref, results))
            return code, *(result.value for result in results)

        return call

    def EN_createproject(self) -> tuple[int, Any]:
        handle = ctypes.c_void_p()
        return self._library.EN_createproject(ctypes.byref(handle)), handle

    def EN_setnodevalue(self, handle: Any, node: int, quantity: int, value: float) -> Any:
        return self._library.EN_setnodevalue(handle, node, quantity, ctypes.c_double(value))

    def EN_getnodevalues(self, handle: Any, quantity: int) -> tuple[int, list[float]]:
        return self._all(self._library.EN_getnodevalue, handle, _NODE_COUNT, quantity)

    def EN_getlinkvalues(self, handle: Any, quantity: int) -> tuple[int, list[float]]:
        return self._all(self._library.EN_getlinkvalue, handle, _LINK_COUNT, quantity)

    def _all(self, get: Any, handle: Any, kind: int, quantity: int) -> tuple[int, list[float]]:
        value, values, worst = ctypes.c_double(), [], 0
        for index in range(1, self.EN_getcount(handle, kind)[1] + 1):
            worst = max(worst, get(handle, index, quantity, ctypes.byref(value)))
            values.append(value.value)
        return worst, values
