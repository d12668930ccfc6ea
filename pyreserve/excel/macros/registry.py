"""One declaration of each button. The ribbon, the LibreOffice menu and the help all come from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from pyreserve.excel.macros.actions import Steps

# Takes the choice from the button's menu, or "". It returns a message to show, or "".
Macro = Callable[[str], Steps[str]]


@dataclass(frozen=True)
class Button:
    """`icon` names one of Office's own. `choices` gives the labels of a menu under the button, by their values."""

    name: str
    label: str
    group: str
    icon: str
    help: str
    macro: Macro
    choices: Callable[[], Mapping[str, str]]


BUTTONS: dict[str, Button] = {}


def button(
    label: str, group: str, icon: str, choices: Callable[[], Mapping[str, str]] = dict
) -> Callable[[Macro], Macro]:
    """Register a macro under its own name. Its docstring is the help."""

    def register(macro: Macro) -> Macro:
        summary = " ".join((macro.__doc__ or "").split())
        BUTTONS[macro.__name__] = Button(macro.__name__, label, group, icon, summary, macro, choices)
        return macro

    return register
