"""Every wheel that pyreserve needs on Windows, gathered on any system: python -m installer.wheelhouse FOLDER"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON = "3.11"
# pip would judge markers by the system that it runs on, and so leave out pywin32. uv judges them by the target.
_RESOLVE = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate", "--no-cache"]
_RESOLVE += ["--python", sys.executable, "--python-version", PYTHON, "--python-platform", "x86_64-pc-windows-msvc"]


def gather(folder: Path) -> None:
    pins = subprocess.check_output(
        [*_RESOLVE, "--constraint", "requirements.lock", "pyproject.toml"], cwd=ROOT, text=True
    )
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    target = ["--platform", "win_amd64", "--python-version", PYTHON, "--only-binary", ":all:"]
    subprocess.run([*pip, "download", "--no-deps", *target, "--dest", folder, "pip", *pins.split()], check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)


def fault(folder: Path) -> str:
    """Why Windows could not install pyreserve from this folder alone; empty if it could."""
    offline = ["--offline", "--no-index", "--find-links", str(folder), "--only-binary", ":all:", "-"]
    run = subprocess.run([*_RESOLVE, *offline], input="pyreserve\npip\n", capture_output=True, text=True)
    return (run.stderr or "uv failed") if run.returncode else ""


def build(folder: Path) -> None:
    gather(folder)
    if cause := fault(folder):
        sys.exit(f"The wheelhouse is incomplete.\n{cause}")
    print("Complete for Windows:", ", ".join(sorted(wheel.name.split("-")[0] for wheel in folder.glob("*.whl"))))


if __name__ == "__main__":
    build(Path(sys.argv[1]).resolve())
