"""The Excel add-in: one file in the user's start-up folder, and two paths in the user's registry."""

import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pyreserve.excel.hosts import windows
from pyreserve.excel.hosts.protocol import PROTOCOL
from pyreserve.excel.hosts.security import addin_path
from pyreserve.install import policies
from pyreserve.install.footprint import Footprint
from pyreserve.install.probe import ADDINS, Diagnosis, examine_python
from pyreserve.support import faults
from pyreserve.support.errors import InputError
from pyreserve.support.storage import write_atomically

# Where VBA's GetSetting looks.
SETTINGS_KEY = r"Software\VB and VBA Program Settings\pyreserve\bridge"
XLWINGS = "0.37.8"
SERVER_ARGUMENTS = "-I -m pyreserve.excel.hosts.com $(CLSID)"
_AGAIN = "Close Excel, and run Setup again, or: pyreserve install"


def _library(folder: str, bits: int) -> Path:
    return Path(folder, f"xlwings{bits}-{XLWINGS}.dll")


def is_here() -> bool:
    return windows.IS_HERE


def is_installed() -> bool:
    return addin_path().exists() or bool(windows.values(windows.USER, SETTINGS_KEY))


def install(record: Footprint) -> str:
    interpreter, folder = windows.ansi_path(Path(sys.executable)), windows.ansi_path(Path(sys.prefix))
    if not (interpreter and folder):
        raise InputError(
            f"Excel's macros cannot start a program in {sys.prefix}, because of a character in its path. "
            r"Install into a plainer folder, as in: Setup /into C:\Tools"
        )
    if not _library(folder, 64).exists():
        raise InputError(f"{_library(folder, 64)} is missing. Run: pip install xlwings=={XLWINGS}")
    record.will_create(addin_path().parent)
    addin_path().parent.mkdir(parents=True, exist_ok=True)
    # Written anew and not copied, so that it carries no mark of having been downloaded.
    write_atomically(addin_path(), (ADDINS / "pyreserve.xlam").read_bytes())
    windows.set_values(SETTINGS_KEY, {"python": interpreter, "libraries": folder})
    return "Installed the Excel add-in. Restart Excel, and choose Support, Self-test on the Reserving tab."


def uninstall() -> str:
    try:
        addin_path().unlink(missing_ok=True)
    except OSError:
        raise InputError(f"Cannot remove {addin_path()}. Close Excel, and try again.") from None
    windows.delete_key(SETTINGS_KEY, parents=2)
    return "Removed the Excel add-in."


def examine() -> Iterator[Diagnosis]:
    yield _examine_file()
    yield from policies.examine()
    settings = windows.values(windows.USER, SETTINGS_KEY)
    if not {"python", "libraries"} <= set(settings):
        yield Diagnosis("Python", "No interpreter is registered for this user.", _AGAIN)
        return
    interpreter, folder = settings["python"], settings["libraries"]
    yield _examine_path(interpreter)
    python = examine_python(interpreter)
    yield python
    if missing := [library for library in (_library(folder, 32), _library(folder, 64)) if not library.exists()]:
        cure = f'Run Setup again, or: "{interpreter}" -m pip install xlwings=={XLWINGS}'
        yield Diagnosis("Bridge", f"Version mismatch: the add-in needs {missing[0]}, which is missing.", cure)
    elif not python.cure:
        yield _examine_bridge(interpreter, folder)


def _examine_file() -> Diagnosis:
    if not addin_path().exists():
        return Diagnosis("Add-in", f"The add-in is missing from {addin_path().parent}.", _AGAIN)
    if addin_path().read_bytes() != (ADDINS / "pyreserve.xlam").read_bytes():
        return Diagnosis("Add-in", f"Version mismatch: {addin_path()} is not this pyreserve's.", _AGAIN)
    with suppress(OSError):
        if b"ZoneId=3" in Path(f"{addin_path()}:Zone.Identifier").read_bytes():
            return Diagnosis("Add-in", "It is marked as downloaded, so Excel blocks its macros.", _AGAIN)
    return Diagnosis("Add-in", f"{addin_path()} is of this version.")


def _examine_path(interpreter: str) -> Diagnosis:
    if any(part.lower().startswith("onedrive") for part in interpreter.replace("\\", "/").split("/")):
        return Diagnosis(
            "Path",
            f"{interpreter} is in OneDrive, which locks files while it syncs and may keep them only online.",
            "Use Setup, which installs outside OneDrive, or move the environment and run: pyreserve install",
        )
    if '"' in interpreter:
        return Diagnosis("Path", f"{interpreter} has quotation marks. The add-in adds its own, for spaces.", _AGAIN)
    return Diagnosis(
        "Path", "It has spaces, which the add-in quotes." if " " in interpreter else "It is local and plain."
    )


def _examine_bridge(interpreter: str, folder: str) -> Diagnosis:
    triangle = ["cells", 0, 0, 3, 3, 10.0, 15.0, 16.0, 11.0, 17.0, None, 12.0, None, None]
    message = [PROTOCOL, "formula", "RESERVE_MEAN", *triangle, "cells", 0, 0, 1, 1, "smack"]
    library = _library(folder, 8 * struct.calcsize("P"))
    try:
        (reply,) = windows.call_as_excel_does(library, f'"{interpreter}" {SERVER_ARGUMENTS}', [message])
    except OSError as error:
        reply = ["error", " ".join(str(error).split())]
    if reply[0] != "value":
        return Diagnosis(
            "Bridge",
            f"Python's server did not answer: {reply[-1]}",
            f"{_AGAIN}. If it fails again, see {faults.log_file()}",
        )
    return Diagnosis("Bridge", "Python's server starts, and answers a formula.")
