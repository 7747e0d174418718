"""Times of day, as people and spreadsheets write them."""

import re

_HOUR = 3600
_NOON = 12 * _HOUR
DATED = re.compile(r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:[T, ]+(?P<time>.*?)(?:Z|[+-]\d\d:?\d\d)?)?")
_TIME = re.compile(
    r"(?P<hours>\d+(?:[.,]\d+)?)(?:[:H](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[AP])\.?M\.?|H|HRS?|UHR)?"
)


def seconds_of(text: str) -> float | None:
    """From midnight, of 7, 7.5, 07:30, 7h30, 7:30 PM or 2026-03-01 07:30. A date alone is at midnight."""
    dated = DATED.fullmatch(text)
    time = _TIME.fullmatch((dated["time"] or "0" if dated else text).upper())
    if not time:
        return None
    hours, minutes, seconds = (float((time[part] or "0").replace(",", ".")) for part in ("hours", "minutes", "seconds"))
    total = hours * _HOUR + minutes * 60 + seconds
    if not time["half"]:
        return total
    return total % _NOON + (_NOON if time["half"] == "P" else 0)
