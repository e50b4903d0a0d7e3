"""One module a model: Table to Fit, and Fit with a trend to Forecast."""
