"""Settings of Office and Microsoft Defender that stop the add-in, as the registry shows them."""

from collections.abc import Iterator
from typing import Any

from pyreserve.install import windows
from pyreserve.install.probe import Finding

_OFFICE = r"Microsoft\Office\16.0"
_DEFENDER = r"SOFTWARE\Policies\Microsoft\Windows Defender"
_MEANWHILE = "Meanwhile, `pyreserve run FILE` gives the same workbook."
_SIGN = "Ask IT to sign pyreserve.xlam with the firm's certificate."
# Each is a key under Office's, a value, the settings of it that block us, the cause and the cure.
_OFFICE_SETTINGS = (
    ("Common", "vbaoff", (1,), "VBA is turned off.", "Ask IT to turn VBA on for you."),
    (r"Excel\Security", "disablealladdins", (1,), "All add-ins are disabled.", "Allow them in the Trust Center."),
    (r"Excel\Security", "requireaddinsig", (1,), "Add-ins must be signed, and ours is not.", _SIGN),
)
# Attack surface reduction rules.
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Child processes of Office are blocked, so Excel cannot start Python.",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Calls from macros to Windows are blocked, so the bridge cannot load.",
}


def _office(key: str, name: str) -> Any:
    """A policy overrides the user's own choice."""
    places = (windows.MACHINE, r"Software\Policies"), (windows.USER, r"Software\Policies"), (windows.USER, "Software")
    found = (windows.values(hive, rf"{root}\{_OFFICE}\{key}").get(name) for hive, root in places)
    return next((value for value in found if value is not None), None)


def _blocking() -> Iterator[tuple[str, str]]:
    for key, name, blocking, cause, cure in _OFFICE_SETTINGS:
        if _office(key, name) in blocking:
            yield cause, cure
    is_trusted = _office(r"Excel\Security\Trusted Locations", "alllocationsdisabled") != 1
    if not is_trusted and _office(r"Excel\Security", "vbawarnings") in (3, 4):
        yield "Unsigned macros are blocked, and no folder is trusted.", f"{_SIGN} Or have XLSTART trusted."

    rules = windows.values(windows.MACHINE, rf"{_DEFENDER}\Windows Defender Exploit Guard\ASR\Rules")
    managed = str(windows.values(windows.MACHINE, rf"{_DEFENDER}\Policy Manager").get("asrrules", ""))
    rules |= dict(rule.lower().partition("=")[::2] for rule in managed.split("|"))
    for rule, cause in _DEFENDER_RULES.items():
        if str(rules.get(rule)) in ("1", "6"):  # block, or block with a warning
            yield cause, f"Ask IT to exclude pyreserve's Python and pyreserve.xlam from Defender's rule {rule}."


def examine() -> Iterator[Finding]:
    found = [Finding("Policy", cause, f"{cure} {_MEANWHILE}") for cause, cure in _blocking()]
    yield from found or [Finding("Policy", "The registry shows nothing that blocks macros or child processes.")]
    disabled = windows.values(windows.USER, rf"Software\{_OFFICE}\Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and "pyreserve.xlam".encode("utf-16-le") in item.lower() for item in disabled):
        cure = "In Excel: File, Options, Add-ins, Manage Disabled Items, Enable."
        yield Finding("Add-in", "Excel disabled the add-in after a crash.", cure)
