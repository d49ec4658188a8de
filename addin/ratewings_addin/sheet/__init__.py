"""Between what cells hold and Python's values: cells, blocks, arguments, spreading over ranges, and formulas."""
