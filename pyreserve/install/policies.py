"""What the security settings of Office and Microsoft Defender mean for the add-in: each cause, and its cure."""

from collections.abc import Iterator

from pyreserve.excel.hosts import security, windows
from pyreserve.excel.hosts.security import Security
from pyreserve.install.probe import Diagnosis

_MEANWHILE = "Meanwhile, `pyreserve run FILE` gives the same workbook."
_SIGN = "Ask IT to sign pyreserve.xlam with the firm's certificate."
# What each of Defender's rules stops, and the file that it must exclude.
_DEFENDER_RULES = {
    security.CHILD_PROCESS_RULE: (
        "Child processes of Office are blocked, so Excel cannot start Python: access is denied.",
        "pyreserve's python.exe",
    ),
    security.WINDOWS_CALLS_RULE: (
        "Calls from macros to Windows are blocked, so the bridge cannot load.",
        "pyreserve.xlam",
    ),
}


def _problem(cause: str, cure: str) -> Diagnosis:
    return Diagnosis("Policy", cause, f"{cure} {_MEANWHILE}")


def _untrusted(settings: Security) -> tuple[str, str] | None:
    """Why XLSTART is not a trusted location, and how it could be one."""
    if settings.trusted_locations_are_off:
        return "no folder is trusted", "turn trusted locations on"
    if settings.xlstart_is_on_a_network and not settings.network_locations_allowed:
        return "your profile puts XLSTART on a network, which is not trusted", "allow trusted locations on the network"
    if settings.only_policy_locations and not settings.policy_trusts_xlstart:
        return "only folders that a policy lists are trusted, and XLSTART is not one", "list XLSTART in that policy"
    return None


def _macros(settings: Security) -> Iterator[Diagnosis]:
    untrusted = _untrusted(settings)
    if untrusted is None or settings.macro_warnings == security.RUN_ALL:
        return
    reason, remedy = untrusted
    if settings.macro_warnings == security.RUN_NONE:
        yield _problem(f"All macros are blocked, signed or not, and {reason}.", f"Ask IT to {remedy}.")
    elif settings.addin_is_signed:
        yield Diagnosis("Policy", f"The add-in is signed. Excel must trust its publisher, since {reason}.")
    elif settings.macro_warnings == security.SIGNED_ONLY:
        yield _problem(f"Unsigned macros are blocked, and {reason}.", f"{_SIGN} Or ask them to {remedy}.")
    else:
        text = f"Excel may ask at each start whether to enable the add-in, since {reason}. IT can {remedy}."
        yield Diagnosis("Policy", text, is_caution=True)


def _findings(settings: Security) -> Iterator[Diagnosis]:
    if settings.vba_is_off:
        yield _problem("VBA is turned off.", "Ask IT to turn VBA on for you.")
    if settings.addins_are_off:
        yield _problem("All add-ins are disabled.", "Allow them in the Trust Center.")
    if settings.addins_must_be_signed and not settings.addin_is_signed:
        yield _problem("Add-ins must be signed, and ours is not.", _SIGN)
    yield from _macros(settings)
    for rule in settings.blocking_defender_rules:
        cause, file = _DEFENDER_RULES[rule]
        yield _problem(cause, f"Ask IT to exclude {file} from Defender's rule {rule}.")


def examine() -> Iterator[Diagnosis]:
    found = list(_findings(Security.read()))
    yield from found or [Diagnosis("Policy", "The registry shows nothing that blocks macros or child processes.")]
    disabled = windows.values(windows.USER, rf"{security.OWN_CHOICES}\Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and "pyreserve.xlam".encode("utf-16-le") in item.lower() for item in disabled):
        cure = "In Excel: File, Options, Add-ins, Manage Disabled Items, Enable."
        yield Diagnosis("Add-in", "Excel disabled the add-in after a crash.", cure)
