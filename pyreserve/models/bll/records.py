"""A table of policies or claims as the last layer takes it, and the options that say how."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pyreserve.models.bll.options import MOST_COLUMNS, BllOptions
from pyreserve.reading.grid import Cell, clean
from pyreserve.reading.listing.features import Encoding, Features, read_features
from pyreserve.reading.listing.table import Listing
from pyreserve.reading.notes import Notes
from pyreserve.support import options
from pyreserve.support.arrays import Floats, Ints
from pyreserve.support.errors import InputError
from pyreserve.support.options import Between, option
from pyreserve.support.text import listed


def _heading(_: str, value: Any) -> str:
    return Cell(clean(value), 0, 0).text


def _headings(name: str, value: Any) -> tuple[str, ...]:
    parts = value if isinstance(value, tuple) else _heading(name, value).split(",")
    return tuple(part.strip() for part in parts if part.strip())


@dataclass(frozen=True)
class TableOptions(BllOptions):
    """A row's variance is its exposure times its rate to the `power`. `prior` is the standard deviation of a
    category's effect on the log of the rate, and of the effect of one standard deviation of a number."""

    response: str = option("", _heading)
    exposure: str = option("", _heading)
    features: tuple[str, ...] = option((), _headings)
    categorical: tuple[str, ...] = option((), _headings)
    power: float = option(1.5, Between(1, 2))
    prior: float = option(0.5, Between(0.01, 3))
    seed: int = option(0, options.Integer(0, 10**15 - 1))

    @classmethod
    def of(cls, given: Mapping[str, Any], others: Sequence[str] = ()) -> Self:
        """`others` are options that the caller has dealt with, named only to make the message complete."""
        if unknown := [name for name in given if name not in cls.option_names()]:
            known = ", ".join([*cls.option_names(), *others])
            raise InputError(f'Unknown option "{unknown[0]}". For a table, bll takes {known}.')
        return cls(**given)


class Records(NamedTuple):
    """`numbers` are the rows' own, in the sheet or the file. Without a column for it, every exposure is 1."""

    features: Features
    exposure: Floats
    numbers: Ints
    notes: Notes


def _records(table: Listing, features: Features, exposure: str) -> Records:
    exposures = np.ones(len(table))
    if exposure:
        exposures = table.numbers(exposure)
        table.check(exposure, exposures <= 0, "but an exposure must be above zero")
    name = next(iter(features))
    first, last = (table.cell(name, row).row for row in (0, len(table) - 1))
    has_gaps = last - first >= len(table)
    places = [table.cell(name, row).row for row in range(len(table))] if has_gaps else np.arange(first, last + 1)
    return Records(features, exposures, np.add(places, 1), table.notes)


def experience(table: Listing, model: TableOptions) -> tuple[Records, Floats, Encoding]:
    """The rows to learn from, with their responses. No column is a feature unless it is named: a claim count would
    give the cost away."""
    if not model.response or not (model.features or model.categorical):
        raise InputError(
            'Name the column to predict and those to predict it from, as in "response=cost; features=age, area; '
            f'exposure=years". The table has {listed(table.names, 30)}.'
        )
    response = table.numbers(model.response)
    table.check(model.response, response < 0, "but a response must not be negative")
    features = read_features(table, model.features, model.categorical)
    if (name := table.heading(model.response)) in [*features, model.exposure and table.heading(model.exposure)]:
        raise InputError(f"{name} is the response, so it cannot also be a feature or the exposure.")
    encoding = Encoding.learn(features)
    if encoding.width > MOST_COLUMNS:
        raise InputError(f"The features have {encoding.width:,} categories; the limit is {MOST_COLUMNS}. Group them.")
    return _records(table, features, model.exposure), response, encoding


@contextmanager
def naming_the_portfolio() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the portfolio: {error}") from None


def portfolio(table: Listing, model: TableOptions, encoding: Encoding) -> Records:
    """Other rows to predict. They need no response."""
    return _records(table, encoding.read(table), model.exposure)
