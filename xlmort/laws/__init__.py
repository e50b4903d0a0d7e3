"""Mortality laws, the losses, and the one fitter that serves them all."""
