"""Labelled tables of mortality data, and how they are found in cells."""
