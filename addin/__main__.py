"""Rebuild the add-ins that the wheel ships, the workbooks and the reference page: python dev.py build"""

from addin.generated import ROOT, files

for name, build in files().items():
    (ROOT / name).write_bytes(build())
    print("Built", name)
