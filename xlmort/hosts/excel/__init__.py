"""The Excel add-in: its functions, its ribbon, and how it is built and installed."""
