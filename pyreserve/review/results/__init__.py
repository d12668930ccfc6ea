"""A valuation's figures by their names: for cells, for printing, and for the record."""
