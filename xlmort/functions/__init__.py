"""The catalogue of worksheet functions, each declared once with its help."""

from xlmort.functions.catalogue import CATALOGUE, call, function_named
from xlmort.functions.declaration import Argument, Function

__all__ = ["CATALOGUE", "Argument", "Function", "call", "function_named"]
