"""Loading a compiled kernel without starting Numba's compiler."""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class LoadingCache(FunctionCache):  # type: ignore[misc]
    """Before it looks for a kernel, Numba's own cache imports and registers all that the compiler might need.

    A compiled kernel needs only Numba's runtime, and the few modules that it names and that are imported with it. So
    the rest waits until a kernel is found to be missing.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            if (compiled := self._load_overload(sig, target_context)) is not None:
                return compiled
        return super().load_overload(sig, target_context)
