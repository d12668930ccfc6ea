"""The doctor's report: each thing that an add-in needs, and for each fault its cause and its cure."""

import sys

from pyreserve.install import HOSTS
from pyreserve.install.probe import examine_python


def report(host: str | None = None) -> tuple[list[str], bool]:
    """Its lines, and whether all is well."""
    here = {name: each for name, each in HOSTS.items() if host in (None, name) and each.is_here()}
    # Someone who has installed into one host need not hear that the other lacks the add-in.
    used = {name: each for name, each in here.items() if each.is_installed()} or here
    findings = {name: list(each.examine()) for name, each in used.items()} or {
        "No host": [examine_python(sys.executable)]
    }
    lines = []
    for name, found in findings.items():
        lines.append(f"{name}:")
        for topic, text, cure, is_caution in found:
            status = "PROBLEM" if cure else "CAUTION" if is_caution else "ok"
            lines += [f"  {status:9}{topic}: {text}", *([f"           Cure: {cure}"] if cure else [])]
    if not here:
        lines.append("Neither Excel on Windows nor LibreOffice was found. Use: pyreserve run")
    return lines, not any(finding.cure for found in findings.values() for finding in found)
