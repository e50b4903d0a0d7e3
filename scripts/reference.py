"""docs/functions.md, from the catalogues of functions and options."""

from xlmort.functions import CATALOGUE, Function
from xlmort.options import VOCABULARY, option_text

_INTRODUCTION = """# Functions and options

`scripts/regenerate.py` writes this page from the catalogue. In the examples, `sample` is a range
that holds `MORT_SAMPLE("male")`; [workbooks/functions.xlsx](../workbooks/functions.xlsx) has them
all at work. [Data formats](data.md) says what a table may look like.

- A result is a single value, or a table with one header row, which spills. A grid of rates comes
  back in the input's measure (`mx` for deaths), so results chain.
- `summary` lists every setting as it was used, and a `note` row for all that was assumed, trimmed
  or filled. A function without an `output` argument gives it for `show=summary`.
- A failure is a real `#VALUE!`. A table function puts its message in the cell beside it; a scalar
  function gives the message for `show=summary`.
- `options` is text such as `"ages=0-100; smooth=auto"`, or two columns of names and values.
  Letter case does not matter. An option that the function does not use is an error.
- No function touches a file or the network, and the same arguments give the same result.
"""


def _code(words: tuple[str, ...]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def _section(function: Function) -> str:
    arguments = [each for each in function.arguments if each.name not in ("output", "options")]
    lines = [f"- `{each.name}`: {each.help}" for each in arguments]
    if len(function.outputs) > 1:
        others = ", or a parameter's name" * function.names_parameters
        lines.append(f"- Outputs, the default first: {_code(function.outputs)}{others}")
    if function.options:
        lines.append(f"- Options: {_code(function.options)}")
    listing = "\n".join(lines)
    return (
        f"### {function.name}\n\n`{function.signature}`\n\n{function.help}\n\n{listing}\n\n    "
        f"={function.example}\n"
    )


def reference_page() -> bytes:
    options = "\n".join(
        f"| `{option.name}` | {_code(option.choices)} | {option_text(option.default)} | "
        f"{option.help} |"
        for option in VOCABULARY.values()
    )
    table = f"## Options\n\n| Option | Values | Default | Meaning |\n|---|---|---|---|\n{options}\n"
    sections = map(_section, CATALOGUE.values())
    return "\n".join([_INTRODUCTION, "## Functions\n", *sections, table]).encode()
