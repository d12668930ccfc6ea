"""What Setup.cmd runs: copy the Python beside it into the user's folder, add the wheels, and install the add-in.

It needs no network and no administrator. If any step fails, an earlier installation is put back.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def install(target: Path) -> None:
    print(f"Copying Python to {target} ...", flush=True)
    # copyfile leaves behind the mark of a download, and any read-only flag.
    shutil.copytree(HERE / "python", target, copy_function=shutil.copyfile)
    python, wheels = target / "python.exe", HERE / "wheelhouse"
    print("Adding pyreserve. This takes a minute or two ...", flush=True)
    pip = [str(next(wheels.glob("pip-*.whl")) / "pip"), "--isolated", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-index", "--no-cache-dir", "--no-warn-script-location", "--find-links", str(wheels)]
    subprocess.run([python, "-I", *pip, "install", *offline, "pyreserve"], check=True)
    subprocess.run([python, "-I", "-m", "pyreserve", "install", "--host", "excel"], check=True)


def main() -> int:
    target = Path(os.environ["LOCALAPPDATA"], "Programs", "pyreserve")
    earlier = target.with_name("pyreserve.earlier")
    if target.exists():
        shutil.rmtree(earlier, ignore_errors=True)
        try:
            target.rename(earlier)
        except OSError:
            print("pyreserve is in use. Close Excel, and run Setup again.")
            return 2
    try:
        install(target)
    except (OSError, subprocess.CalledProcessError, KeyboardInterrupt) as error:
        shutil.rmtree(target, ignore_errors=True)
        if earlier.exists():
            earlier.rename(target)
        print(f"Setup failed, and changed nothing. {error}")
        return 2
    shutil.rmtree(earlier, ignore_errors=True)
    menu = Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "pyreserve")
    shutil.copytree(HERE / "menu", menu, copy_function=shutil.copyfile, dirs_exist_ok=True)
    return subprocess.run([target / "python.exe", "-I", "-m", "pyreserve", "doctor", "--host", "excel"]).returncode


if __name__ == "__main__":
    sys.exit(main())
