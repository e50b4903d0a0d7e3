"""The laws by name. A new law is one declaration in `adult` or `lifelong`."""

from xlmort.errors import unknown
from xlmort.laws import adult, lifelong
from xlmort.laws.law import Law

LAWS = {
    law.name: law
    for module in (adult, lifelong)
    for law in vars(module).values()
    if isinstance(law, Law)
}


def law_named(name: str, where: str = "") -> Law:
    if name not in LAWS:
        raise unknown("law", name, LAWS, where)
    return LAWS[name]
