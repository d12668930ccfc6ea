"""Incurred less paid, for the methods that divide by it."""

import numpy as np

from pyreserve.support.arrays import Floats
from pyreserve.triangle.core import NEGLIGIBLE


def case_reserves(paid: Floats, incurred: Floats) -> Floats:
    """Amounts that were added up in another order differ in their last digit. Such a difference is no case reserve."""
    cases = incurred - paid
    return np.where(np.abs(cases) <= NEGLIGIBLE * np.abs(paid), 0.0, cases)
