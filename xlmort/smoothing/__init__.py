"""Whittaker-Henderson graduation."""
