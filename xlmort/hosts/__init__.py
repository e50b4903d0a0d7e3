"""Thin adapters between the catalogue and the spreadsheets."""
