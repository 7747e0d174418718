"""Thresholds under which small problems take the solver's paths for large ones."""

from sensor_placement.placement import handful, shrink, sums

_LARGE_TABLES = [
    (sums, "_FIRST_CORE", 2),
    (shrink, "_LARGE_ENTRIES", 0),
    (shrink, "_NEW_SITES", 1),
    (shrink, "_EASY_ENTRIES", 20),
]
_SHORT_LISTS = [(shrink, "_LEAST_LISTING_WORK", 15_000), (shrink, "_LISTING_PASSES", 0)]  # so that some are given up
_NO_LISTS = [(shrink, "_MOST_LISTED_SITES", 0), (handful, "_MOST_DESIGNS", 0)]

PATHS = {
    "usual": [],
    "large tables": _LARGE_TABLES + _SHORT_LISTS,
    "large tables, to the MILP": _LARGE_TABLES + _NO_LISTS,
    "to the MILP": [*_NO_LISTS, (shrink, "_MOST_SPLITS", 0)],
}


def take_path(monkeypatch, name):
    for module, setting, value in PATHS[name]:
        monkeypatch.setattr(module, setting, value)


def take_path_of_seed(monkeypatch, seed):
    """Each in turn. Tests draw other things from the seed's remainder by 2 or 3, so those meet every path."""
    take_path(monkeypatch, list(PATHS)[(seed + seed // len(PATHS)) % len(PATHS)])
