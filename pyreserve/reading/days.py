"""Options that are dates."""

import datetime as dt
from contextlib import suppress
from typing import Any

from pyreserve.reading.grid import clean
from pyreserve.support.dates import unformatted_date
from pyreserve.support.errors import InputError
from pyreserve.support.options import shown


def any_date(name: str, value: Any) -> dt.date:
    day = clean(value)
    if isinstance(day, float) and (date := unformatted_date(day)):  # as DATE() hands it over
        return date
    with suppress(ValueError):
        if 1900 <= (found := dt.date.fromisoformat(str(day))).year < 2200:
            return found
    raise InputError(f"{name} must be a date such as 2024-12-31, not {shown(value)}.")


def month_end_date(name: str, value: Any) -> dt.date:
    day = any_date(name, value)
    if (day + dt.timedelta(1)).day != 1:
        raise InputError(f"{name} must be the last day of a month, not {day}.")
    return day
