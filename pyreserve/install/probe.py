"""Starting Python as an add-in does, to see whether it answers."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from pyreserve.support.errors import InputError
from pyreserve.version import __version__, source_digest

ADDINS = Path(__file__).resolve().parents[1] / "addins"
_PROGRAM = (
    "from pyreserve.excel.functions import RESERVE_MEAN; from pyreserve import version;"
    "RESERVE_MEAN([[10, 15, 16], [11, 17], [12]], 'mack'); print(version.__version__, version.source_digest())"
)
_BLOCKED_BY_POLICY = (1260, 4551)  # Windows' errors for AppLocker and for Application Control


class Diagnosis(NamedTuple):
    """What the doctor saw. It is a problem if it has a cure."""

    topic: str
    text: str
    cure: str = ""
    is_caution: bool = False


def examine_python(interpreter: str) -> Diagnosis:
    again = "Run Setup again, or `pyreserve install` with the Python that you mean to use."
    try:
        run = subprocess.run([interpreter, "-I", "-c", _PROGRAM], capture_output=True, timeout=120)
    except subprocess.TimeoutExpired:
        return Diagnosis("Python", f"{interpreter} did not answer.", "Ask IT whether a virus scanner is holding it up.")
    except OSError as error:
        if getattr(error, "winerror", None) in _BLOCKED_BY_POLICY:
            return Diagnosis("Python", f"Company policy blocks {interpreter}.", "Ask IT to allow that folder.")
        return Diagnosis("Python", f"Wrong interpreter: {interpreter} cannot be started ({error.strerror}).", again)
    if run.returncode:
        cause = (run.stderr.decode(errors="replace").strip().splitlines() or [f"status {run.returncode}"])[-1]
        return Diagnosis(
            "Python",
            f"Wrong interpreter: {interpreter} cannot run pyreserve in isolation ({cause}).",
            "The add-ins ignore PYTHONPATH and `pip install --user`: install pyreserve into a virtual environment. "
            + again,
        )
    answer = run.stdout.decode(errors="replace").split()
    if answer != [__version__, source_digest()]:
        theirs, ours = " build ".join(answer), f"{__version__} build {source_digest()}"
        return Diagnosis(
            "Python", f"Version mismatch: {interpreter} has pyreserve {theirs}, and this is {ours}.", again
        )
    return Diagnosis("Python", f"{interpreter} runs pyreserve {__version__}.")


def check_python() -> None:
    finding = examine_python(sys.executable)
    if finding.cure:
        raise InputError(f"{finding.text} {finding.cure}")
