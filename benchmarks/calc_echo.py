"""The baseline for calc.py: an add-in that runs inside LibreOffice, and only returns its last argument."""

from typing import Any

import unohelper
from com.sun.star.lang import XLocalizable, XServiceName
from com.sun.star.sheet import XAddIn
from org.baseline import XEcho


class Echo(unohelper.Base, XEcho, XAddIn, XServiceName, XLocalizable):
    def __init__(self, context: Any) -> None:
        self.locale = None

    def echo(self, cells: Any, p: Any) -> Any:
        return p

    def getServiceName(self) -> str:
        return "org.baseline.Echo"

    def setLocale(self, locale: Any) -> None:
        self.locale = locale

    def getLocale(self) -> Any:
        return self.locale

    def _name(self, *_: Any) -> str:
        return "ECHO"

    getProgrammaticFuntionName = getDisplayFunctionName = getFunctionDescription = _name
    getDisplayArgumentName = getArgumentDescription = getProgrammaticCategoryName = getDisplayCategoryName = _name


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Echo, "org.baseline.Echo", ("com.sun.star.sheet.AddIn", "org.baseline.Echo"))
