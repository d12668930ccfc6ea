"""The only way to pyreserve: one warm process for all documents, over pipes."""

from __future__ import annotations

import json
import os
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

PROTOCOL = 1
_lock = threading.Lock()
_server: subprocess.Popen[bytes] | None = None


class Failure(Exception):
    """Its text is for the user."""


def _start() -> subprocess.Popen[bytes]:
    # `pyreserve install` puts this file into the extension. No document has any say in it.
    setting = Path(__file__).with_name("interpreter.txt")
    if not setting.exists():
        raise Failure("This extension does not know its Python. Run: pyreserve install")
    interpreter = setting.read_text("utf-8")
    return subprocess.Popen(
        [interpreter, "-I", "-m", "pyreserve.excel.hosts.pipe"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=os.path.dirname(interpreter),
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def send(message: list[Any]) -> list[Any]:
    """A server that has died is started again, once."""
    global _server
    line = json.dumps([PROTOCOL, *message]).encode() + b"\n"
    with _lock:
        for _ in range(2):
            with suppress(OSError, ValueError):
                _server = _server or _start()
                assert _server.stdin and _server.stdout
                _server.stdin.write(line)
                _server.stdin.flush()
                return json.loads(_server.stdout.readline())
            if _server:
                _server.kill()
                _server.wait()
            _server = None
    raise Failure("Python did not start, or has stopped. For the cause, run: pyreserve doctor")
