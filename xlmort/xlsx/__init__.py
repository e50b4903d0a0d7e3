"""The parts of a saved .xlsx file, and the calculation of its formulas."""
