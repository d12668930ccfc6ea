"""Our defined names in a workbook.

No name may equal a formula's: Excel would take =RESERVE_MEAN(...) for the range reserve_mean.
"""

from pyreserve.review.record.content import PREFIX as PREFIX

INPUT = "input_"
TRIANGLE = f"{INPUT}triangle"
SETTINGS = f"{INPUT}settings"
# The rows of the settings that a workbook's undiscounted formulas do not read, and that so may hold only terms.
TERMS_ALONE = f"{INPUT}terms"
LINE = f"{INPUT}line_"
CORRELATION = f"{INPUT}correlation"
# Between a line's name and that of its own range. LibreOffice allows no full stop in a name.
OF_LINE = "__"
