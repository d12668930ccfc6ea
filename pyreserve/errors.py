"""The one error that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message names the cell or the option, and the cause."""
