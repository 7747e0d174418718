"""The number of events, where the user left it open and this computer has no room for them all."""

import math
from dataclasses import replace

from ..limits import free_disk, free_memory, scratch_folder
from .study import Study

_GIGABYTE = 1e9
_SHARE_OF_DISK = 0.7  # of what is free: the forecast is only an estimate, and others need the disk too
_SAMPLED_ENTRIES = 30_000_000  # about 1 GB in memory
_LEAST_SAMPLE = 1_000


def within_means(study: Study) -> Study:
    """`study`, or the same on a sample of its events, with a warning."""
    simulated = study.simulated
    if not simulated.is_large or simulated.scenario.events or simulated.has_recorded(stored=study.is_streamed):
        return study
    forecast = simulated.forecast
    if study.is_streamed:
        needed = simulated.bytes_to_store
        free = free_disk()
        where = f"of disk for temporary files, in {scratch_folder()}"
        fits = needed <= _SHARE_OF_DISK * free
    else:
        needed = forecast.held_bytes
        free = free_memory()
        where = "of memory"
        fits = needed <= free
    if fits:
        return study
    count = max(_round_down(forecast.events * _SAMPLED_ENTRIES / forecast.entries), _LEAST_SAMPLE)
    simulated.journal.warn(
        f"All {forecast.events:,} events would need about {needed / _GIGABYTE:.1f} GB {where}, and "
        f"{free / _GIGABYTE:.1f} GB is free. So a sample of {count:,} is used. To get the same result on another "
        f"computer, give --events {count}."
    )
    return replace(study, simulated=simulated.on_a_sample(count))


def _round_down(number: float) -> int:
    """To its first digit."""
    unit = int(10 ** math.floor(math.log10(max(number, 1))))
    return int(number // unit) * unit
