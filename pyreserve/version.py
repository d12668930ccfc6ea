"""Which pyreserve this is."""

import functools
import hashlib
import platform
import sys
from pathlib import Path

__version__ = "0.1.0"


@functools.cache
def source_digest() -> str:
    """Tells apart two states of the code that carry one version number, whatever their line ends."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(file.relative_to(root).as_posix() for file in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@functools.cache
def environment() -> dict[str, str]:
    """All that a result depends on, besides the triangle, the options and the seed."""
    import numpy

    return {
        "pyreserve": __version__,
        "code": source_digest(),
        "python": platform.python_version(),
        "numpy": numpy.__version__,
        "platform": f"{sys.platform} {platform.machine()}",
    }
