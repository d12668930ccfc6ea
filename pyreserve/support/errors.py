"""The errors that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the cell or the option, and the cause."""


class UnavailableError(InputError):
    """This figure does not exist for this input. A formula fails; a sheet gives the reason in its place."""


class NotForIncurredError(UnavailableError):
    def __init__(self) -> None:
        super().__init__(
            "Incurred amounts give IBNR, not payments, so there is no cash flow, margin or SCR. Use the paid triangle."
        )


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Says which of several inputs an error is in. One that is alone may have no name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from None
