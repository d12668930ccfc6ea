"""The commands that have a file of their own. Each adds itself to the parser with `add_to`."""
