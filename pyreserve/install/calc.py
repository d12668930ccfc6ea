"""The LibreOffice extension, installed by LibreOffice's own unopkg."""

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

from pyreserve.install.footprint import Footprint
from pyreserve.install.probe import ADDINS, Diagnosis, examine_python
from pyreserve.support.errors import InputError

_IDENTIFIER = "org.pyreserve"
_INTERPRETER = "pythonpath/pyreserve_calc/interpreter.txt"
_EXTENSION = ADDINS / "pyreserve.oxt"


def _unopkg() -> str | None:
    usual = [
        Path(os.environ.get("PROGRAMFILES", "/"), "LibreOffice/program"),
        "/Applications/LibreOffice.app/Contents/MacOS",
    ]
    return shutil.which("unopkg") or shutil.which("unopkg", path=os.pathsep.join(map(str, usual)))


def _program() -> Path:
    """LibreOffice's own folder. The unopkg on the PATH may be a script elsewhere."""
    return Path(shutil.which("soffice") or str(_unopkg())).resolve().parent


def _is_root() -> bool:
    """LibreOffice lets root install only for all users."""
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _profiles() -> Path:
    return platformdirs.user_config_path(
        "libreoffice" if sys.platform == "linux" else "LibreOffice", False, roaming=True
    )


def _run(action: str, *arguments: str) -> None:
    command = [str(_unopkg()), action, *(["--shared"] if _is_root() else []), *arguments]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL)
    if run.returncode:
        said = " ".join((run.stderr + run.stdout).split())[:400]
        raise InputError(f"LibreOffice refused. Close it and try again. It said: {said}")


def _start_once() -> None:
    """LibreOffice's very first start clears the registrations of extensions, and may not restore them."""
    office = shutil.which("soffice", path=_program())
    if office and not _is_root() and not (_profiles() / "4/user/extensions/buildid").exists():
        with suppress(subprocess.TimeoutExpired):
            command = [office, "--headless", "--norestore", "--terminate_after_init"]
            subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, timeout=120)


def _copies() -> list[Path]:
    """Where LibreOffice has unpacked the extension. Found without running it, which would create a profile."""
    root = _program().parent / "share" if _is_root() else _profiles() / "4/user"
    cache = root / "uno_packages/cache"
    listing = cache / "uno_packages.pmap"

    def is_current(folder: Path) -> bool:
        """A removed copy may linger. A shared one is then marked, and a user's is no longer listed."""
        name = folder.parent.name.removesuffix("_")
        if _is_root():
            return not (cache / "uno_packages" / f"{name}removed").exists()
        return listing.exists() and name.encode() in listing.read_bytes()

    return list(filter(is_current, cache.glob("uno_packages/*/pyreserve.oxt")))


def _path_warning() -> str:
    """A distribution's LibreOffice takes its library from the first python3 on the PATH, and needs the system's."""
    first = shutil.which("python3")
    if sys.platform != "linux" or first is None or any(_program().glob("python-core-*")):
        return ""
    prefix = Path(first).parent.resolve().parent
    if prefix == Path("/usr") or not ((prefix / "pyvenv.cfg").exists() or any(prefix.glob("lib/python3*/os.py"))):
        return ""
    return (
        f"Start Calc from the desktop, not from this terminal: with {first} first on the PATH, LibreOffice cannot "
        "load any Python extension, and crashes. Or deactivate that environment first."
    )


def is_here() -> bool:
    return _unopkg() is not None


def is_installed() -> bool:
    return bool(_copies())


def install(record: Footprint) -> str:
    with (
        tempfile.TemporaryDirectory() as folder,
        record.may_create(
            _profiles(), *(platformdirs.user_cache_path(name, False) for name in ("dconf", "fontconfig"))
        ),
    ):
        copy = shutil.copy(_EXTENSION, folder)
        with zipfile.ZipFile(copy, "a") as archive:
            archive.writestr(_INTERPRETER, sys.executable)
        _start_once()
        _run("add", "--force", copy)
    whom = " for all users, as root must" if _is_root() else ""
    done = f"Installed the LibreOffice extension{whom}. Restart Calc, and look for the Reserving menu."
    return f"{done}\n{_path_warning()}".strip()


def uninstall() -> str:
    _run("remove", _IDENTIFIER)
    return "Removed the LibreOffice extension."


def examine() -> Iterator[Diagnosis]:
    again = "Close LibreOffice, and run: pyreserve install"
    if not is_installed():
        yield Diagnosis("Extension", "The add-in is missing.", again)
        return
    folder = _copies()[0]
    with zipfile.ZipFile(_EXTENSION) as archive:
        is_same = all(
            (folder / name).is_file() and (folder / name).read_bytes() == archive.read(name)
            for name in archive.namelist()
        )
    if is_same:
        yield Diagnosis("Extension", "It is installed, and of this version.")
    else:
        yield Diagnosis("Extension", "Version mismatch: the installed extension is not this pyreserve's.", again)
    # A shared extension is registered only in each user's own profile.
    registered = b"".join(file.read_bytes() for file in folder.parents[2].glob("registry/*/unorc"))
    if not _is_root() and b"pyreserve.components" not in registered:
        yield Diagnosis("Extension", "It is disabled.", "In Calc: Tools, Extension Manager, pyreserve, Enable.")
    if (folder / _INTERPRETER).exists():
        yield examine_python((folder / _INTERPRETER).read_text("utf-8"))
    else:
        yield Diagnosis("Python", "The extension was added by hand, and does not know its Python.", again)
    if warning := _path_warning():
        yield Diagnosis("PATH", warning, is_caution=True)
    if sys.platform == "linux" and not (_program() / "pythonloader.py").exists():
        yield Diagnosis("LibreOffice", "It cannot run Python extensions.", "Install the package python3-uno.")
