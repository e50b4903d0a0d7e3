"""Finding and rewriting the calls of add-in functions in a formula's text.

The Calc extension carries a copy of this file, so it imports only the standard library.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

_TEXT = r'"(?:[^"]|"")*"'
# Excel ties a call to the add-in's path or marks it as unknown; Calc writes its long name.
_PREFIX = r"(?:'(?:[^']|'')*'!|\[[0-9]+\]!|[\w.]+\.xlam?!)?(?:[A-Za-z_][\w]*\.)*"


class Calls:
    def __init__(self, names: Iterable[str]) -> None:
        either = "|".join(map(re.escape, names))
        self._has_names, either = bool(either), either or "(?!)"
        self._name = re.compile(rf"(?:{either})\s*\(", re.IGNORECASE)
        self._call = re.compile(
            rf"{_TEXT}|(?<![\w.]){_PREFIX}(?P<name>{either})\s*\(|'(?:[^']|'')*'", re.IGNORECASE
        )

    def might_be_in(self, text: str) -> bool:
        return self._has_names and self._name.search(text) is not None

    def are_in(self, formula: str) -> bool:
        return self.might_be_in(formula) and any(m["name"] for m in self._call.finditer(formula))

    def respelt(self, formula: str, prefix: str = "") -> str:
        """With each call under its plain name, or with `prefix` before that."""
        return self._call.sub(
            lambda match: f"{prefix}{match['name'].upper()}(" if match["name"] else match[0],
            formula,
        )

    def with_blanks_for_omitted(self, formula: str) -> str:
        """F(a,,b) as F(a,"",b), in a formula whose calls have their plain names."""
        result, is_ours, previous = [], [False], ""
        for token in re.findall(rf"{_TEXT}|'(?:[^']|'')*'|[\w.]*\(|\s+|.", formula, re.DOTALL):
            if token in (",", ")") and is_ours[-1] and previous[-1:] in (",", "("):
                result.append('""')
            if token.endswith("(") or token == "{":
                is_ours.append(self._name.fullmatch(token) is not None)
            elif token in (")", "}") and len(is_ours) > 1:
                is_ours.pop()
            result.append(token)
            previous = token.strip() or previous
        return "".join(result)
