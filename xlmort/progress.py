"""A progress bar for long loops. It appears only on a terminal, and only once the wait is felt."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
_PATIENCE_SECONDS = 2


def tracked(items: Sequence[Item], label: str) -> Iterable[Item]:
    if sys.stderr is None or not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    bar: Iterable[Item] = tqdm(items, label, leave=False, delay=_PATIENCE_SECONDS)
    return bar
