"""Write templates/, workbooks/ and the generated docs afresh: python scripts/regenerate.py"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from xlmort.files import write_atomically
from xlmort.reports.books import blank_book
from xlmort.reports.catalogue import ANALYSES, analysis_named
from xlmort.reports.examples import example_book

ROOT = Path(__file__).resolve().parent.parent


def _template(name: str) -> bytes:
    return blank_book(analysis_named(name))


def _example(name: str) -> bytes:
    return example_book(name).content


GENERATED: dict[str, Callable[[], bytes]] = {
    **{f"templates/{name}.xlsx": partial(_template, name) for name in ANALYSES},
    **{f"workbooks/{name}.xlsx": partial(_example, name) for name in ANALYSES},
}

if __name__ == "__main__":
    for path, make in GENERATED.items():
        write_atomically(ROOT / path, make())
        print(path)
