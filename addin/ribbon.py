"""The Reserving tab, in the markup of Office 2010 and later."""

from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pyreserve.excel.macros import BUTTONS
from pyreserve.excel.macros.registry import Button

NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"


def _button(parent: Element, command: str, label: str, **more: str) -> None:
    identifier = "pyreserve_" + command.replace(":", "_").replace("-", "_")
    SubElement(
        parent, "button", {"id": identifier, "label": label, "tag": command, "onAction": "PyreservePress", **more}
    )


def _control(group: Element, button: Button) -> None:
    look = {"imageMso": button.icon, "screentip": button.label, "supertip": button.help}
    if not button.choices():
        _button(group, button.name, button.label, size="large", **look)
        return
    split = SubElement(group, "splitButton", id=f"pyreserve_split_{button.name}", size="large")
    _button(split, button.name, button.label, **look)
    menu = SubElement(split, "menu", id=f"pyreserve_menu_{button.name}")
    for choice, label in button.choices().items():
        _button(menu, f"{button.name}:{choice}", label.replace("&", "&&"))


def ribbon_xml() -> bytes:
    root = Element("customUI", xmlns=NAMESPACE)
    tab = SubElement(SubElement(SubElement(root, "ribbon"), "tabs"), "tab", id="pyreserve_tab", label="Reserving")
    for name, buttons in groupby(BUTTONS.values(), lambda button: button.group):
        group = SubElement(tab, "group", id=f"pyreserve_group_{name.lower()}", label=name)
        for button in buttons:
            _control(group, button)
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)
