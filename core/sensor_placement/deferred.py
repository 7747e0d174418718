"""The libraries that are slow to import and that many runs never use. Each is imported when it is first used.

Take them from here, as in `from ..deferred import pyproj`. A module that names one in an annotation also needs
`from __future__ import annotations`, and must not use it outside its functions.
"""

import threading
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = ["csgraph", "geopandas", "highspy", "pulp", "pyogrio", "pyproj", "sparse", "spatial", "special"]

_ONE_AT_A_TIME = threading.RLock()  # two threads that import parts of one package may each see the other's half made


class _Deferred:
    """Stands for a module. Unlike importlib's LazyLoader, it leaves sys.modules alone, and threads may share it."""

    def __init__(self, name: str) -> None:
        self._name = name

    @cached_property
    def _module(self) -> ModuleType:
        with _ONE_AT_A_TIME:
            return import_module(self._name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as when `inspect` looks for __wrapped__
            raise AttributeError(name)
        return getattr(self._module, name)


if TYPE_CHECKING:
    import geopandas
    import highspy
    import pulp
    import pyogrio
    import pyproj
    from scipy import sparse, spatial, special
    from scipy.sparse import csgraph
else:
    csgraph = _Deferred("scipy.sparse.csgraph")
    geopandas = _Deferred("geopandas")
    highspy = _Deferred("highspy")
    pulp = _Deferred("pulp")
    pyogrio = _Deferred("pyogrio")
    pyproj = _Deferred("pyproj")
    sparse = _Deferred("scipy.sparse")
    spatial = _Deferred("scipy.spatial")
    special = _Deferred("scipy.special")
