"""Registers the extension's services. All of it runs in LibreOffice's own Python, on the standard library alone."""

import unohelper
from pyreserve_calc.buttons import Buttons
from pyreserve_calc.formulas import SERVICE, Formulas
from pyreserve_calc.opening import Opening

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Formulas, SERVICE, ("com.sun.star.sheet.AddIn", SERVICE))
g_ImplementationHelper.addImplementation(Buttons, "org.pyreserve.Buttons", ("org.pyreserve.Buttons",))
g_ImplementationHelper.addImplementation(Opening, "org.pyreserve.Opening", ("org.pyreserve.Opening",))
