"""Write templates/, workbooks/ and the generated docs afresh: python scripts/regenerate.py"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from reference import reference_page

from xlmort.files import write_atomically
from xlmort.hosts.tour import tour_book
from xlmort.reports.books import blank_template
from xlmort.reports.catalogue import ANALYSES, TEMPLATES
from xlmort.reports.examples import example_book

ROOT = Path(__file__).resolve().parent.parent


def _example(name: str) -> bytes:
    return example_book(name).content


GENERATED: dict[str, Callable[[], bytes]] = {
    **{f"templates/{name}.xlsx": partial(blank_template, name) for name in TEMPLATES},
    **{f"workbooks/{name}.xlsx": partial(_example, name) for name in ANALYSES},
    "workbooks/functions.xlsx": tour_book,
    "docs/functions.md": reference_page,
}

if __name__ == "__main__":
    for path, make in GENERATED.items():
        write_atomically(ROOT / path, make())
        print(path)
