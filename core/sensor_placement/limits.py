"""The sizes beyond which work is refused at once."""

import os
import shutil
import tempfile
from pathlib import Path

import psutil

from .errors import InputError

MAX_FILE_BYTES = 2 * 10**9
MAX_NODES = 1_000_000
MAX_EVENTS = 200_000_000
MAX_CELLS = 400_000_000  # nodes × time steps; the operator numbers its entries with 32 bits
# Files in these are made by `tempfile`, so no other user can guess or replace them.
_SMALL_FILES = Path("/tmp")  # nosec B108
_LARGE_FILES = Path("/var/tmp")  # nosec B108


def checked_file(path: str | Path) -> Path:
    """`path`, if it is a file or folder that can hold data."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the name and the folder.")
    if path.is_file() and path.stat().st_size == 0:
        raise InputError(f"{path} is empty. Save or copy it again.")
    if path.is_file() and path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of 2 GB. Export the network's layers alone.")
    return path


def free_memory() -> int:
    """Bytes that this process can still take."""
    free = int(psutil.virtual_memory().available)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            free = min(free, int(cap - process.memory_info().vms))
    return free


def scratch_folder() -> Path:
    """For large temporary files. Many Linux systems keep /tmp in memory, and /var/tmp on disk."""
    folder = tempfile.gettempdir()
    may_be_in_memory = Path(folder).is_relative_to(_SMALL_FILES) and "TMPDIR" not in os.environ
    return _LARGE_FILES if may_be_in_memory and os.access(_LARGE_FILES, os.W_OK) else Path(folder)


def free_disk() -> int:
    """Bytes in the scratch folder."""
    return shutil.disk_usage(scratch_folder()).free


def require_memory(needed: float, what: str, remedy: str) -> None:
    free = free_memory()
    if needed > free:
        raise InputError(f"{what} needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free. {remedy}")
