"""From a time index to its future."""

from xlmort.trends.choice import project, project_positive
from xlmort.trends.path import Path, normal_quantile

__all__ = ["Path", "normal_quantile", "project", "project_positive"]
