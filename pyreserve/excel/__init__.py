"""Everything that a spreadsheet sees: formulas, sheets, and the hosts that call them."""
