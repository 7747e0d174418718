"""Finding a Python to build the engine's environment from. On Windows and macOS, sys.executable is QGIS."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import Any

from ..common import PluginError, tr
from .process import Cancelled, clean_environment, run_process

OLDEST = (3, 11)


def candidates(platform: str, executable: Path, prefix: Path, search_path: list[Path]) -> list[Path]:
    """Interpreters that may do, QGIS's own first."""
    if platform == "win32":  # OSGeo4W and the stand-alone installer: bin\qgis-bin.exe beside apps\Python3xx
        found = [
            prefix / "python.exe",
            *sorted(executable.parent.parent.glob("apps/Python3*/python.exe"), reverse=True),
        ]
        found += [
            folder / "python.exe" for folder in search_path if folder.name != "WindowsApps"
        ]  # those open the Store
    else:
        folders = [prefix / "bin", *search_path]
        if platform == "darwin":  # inside QGIS.app/Contents, then where python.org and Homebrew link theirs
            framework = executable.parent.parent / "Frameworks/Python.framework/Versions/Current/bin"
            folders = [
                executable.parent / "bin",
                executable.parent,
                framework,
                *folders,
                Path("/opt/homebrew/bin"),
                Path("/usr/local/bin"),
            ]
        found = [
            path
            for folder in folders
            for path in sorted(folder.glob("python3*"))
            if re.fullmatch(r"python3(\.\d+)?", path.name)
        ]
    return list(dict.fromkeys(path for path in found if path.is_file()))


def find_python(feedback: Any, named: str = "") -> str:
    search_path = [Path(folder) for folder in os.get_exec_path()]
    paths = (
        [Path(named)] if named else candidates(sys.platform, Path(sys.executable), Path(sys.base_prefix), search_path)
    )
    probe = f"import sys, ssl, venv, ensurepip; sys.exit(sys.version_info < {OLDEST})"
    for path in paths:
        try:
            if run_process([str(path), "-c", probe], feedback, lambda _line: None, clean_environment())[0] == 0:
                return str(path)
        except Cancelled:
            raise
        except PluginError:
            continue
    raise PluginError(
        tr(
            "The engine needs Python {}.{} or later with its venv module, and none was found (tried: {}). On Debian or "
            "Ubuntu install python3-venv. Elsewhere install Python, then name it in Set up the engine."
        ).format(*OLDEST, ", ".join(map(str, paths)) or "-")
    )
