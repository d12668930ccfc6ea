"""The errors that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message names the cell or the option, and the cause."""


class UnavailableError(InputError):
    """This figure does not exist for this input. A formula fails; a sheet gives the reason in its place."""


class NotForIncurredError(UnavailableError):
    def __init__(self) -> None:
        super().__init__(
            "Incurred amounts give IBNR, not payments, so there is no cash flow, margin or SCR. Use the paid triangle."
        )
