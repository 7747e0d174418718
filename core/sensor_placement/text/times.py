"""Times of day, as people and spreadsheets write them."""

import datetime
import re

_HOUR = 3600
_NOON = 12 * _HOUR
_MONTH = r"[^\W\d]{3,9}\.?"
_DATE = rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}|\d\d?\.?[ -]{_MONTH}[ -]\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}}"
_SERIAL = re.compile(r"(?P<day>[3-6]\d{4})(?:[.,](?P<part>\d+))?")  # from 1982 to 2091
_DAY_ZERO = datetime.datetime(1899, 12, 30)
DATED = re.compile(rf"(?P<date>{_DATE})(?:[T, ]+(?P<time>.*?)(?:Z|[+-]\d\d:?\d\d)?)?")
_TIME = re.compile(
    r"(?P<hours>\d+(?:[.,]\d+)?)(?:[:H](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[AP])\.?M\.?|H|HRS?|UHR)?"
)


def with_serials_as_dates(texts: list[str]) -> list[str]:
    """A spreadsheet counts a date in days, as in 46082.25. No column of hours lies wholly in that range."""
    serials = {text: _SERIAL.fullmatch(text) for text in texts if text}
    dates = {text: _date_of(serial) for text, serial in serials.items() if serial}
    return [dates.get(text, "") for text in texts] if len(dates) == len(serials) else texts


def _date_of(serial: re.Match[str]) -> str:
    minutes = round(float(f"0.{serial['part'] or 0}") * 24 * 60)
    moment = _DAY_ZERO + datetime.timedelta(days=int(serial["day"]), minutes=minutes)
    return f"{moment:%Y-%m-%d %H:%M}" if serial["part"] else f"{moment:%Y-%m-%d}"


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
