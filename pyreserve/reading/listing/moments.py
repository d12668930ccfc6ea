"""When in its month a dated row falls. Which of a claim's balances is the month's last depends on it."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

_CLOCK = re.compile(r"[T ](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?.*", re.IGNORECASE)
_ONE_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SECONDS_IN_A_DAY = 86_400


def in_month(value: Any, month: int) -> float:
    """In days, for a value that has been read as a date of that month, counted from January of year 0.

    A date that is one number, such as a count of days, rises through its month as it is, and so stands for itself.
    """
    if isinstance(value, dt.datetime):
        return value.day + _share_of_day(value.hour, value.minute, value.second)
    if isinstance(value, dt.date):
        return value.day
    text, time = str(value).strip(), 0.0
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + (12 if clock[4].lower() == "pm" else 0) if clock[4] else int(clock[1])
        text, time = text[: clock.start()], _share_of_day(hour, int(clock[2]), float(clock[3] or 0))
    if _ONE_NUMBER.fullmatch(text):
        return float(text.replace(",", ".")) + time
    return _day(text, month) + time


def _share_of_day(hours: int, minutes: int, seconds: float) -> float:
    return (3600 * hours + 60 * minutes + seconds) / _SECONDS_IN_A_DAY


def _day(text: str, month: int) -> int:
    """It is the number that is left without the year and the month, in whichever order they stand; or else 0."""
    numbers, year = [int(each) for each in re.findall(r"\d+", text)], month // 12
    with suppress(ValueError):
        numbers.remove(year if year in numbers else year % 100)
        if len(numbers) > 1:  # else the month is a word
            numbers.remove(month % 12 + 1)
    return numbers[0] if numbers else 0
