"""The oldest ages in formulas: Kannisto's law, and the ages of the closed table.

The rates are one column (`across` is empty) or a grid with a table in each column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlmort.life import closing
from xlmort.reports.layout import (
    GENERAL,
    NUMBER,
    RATE,
    Block,
    Columns,
    Fields,
    Page,
    Panel,
    grid,
    label,
    solver,
)
from xlmort.reports.shared.window import known, when
from xlmort.tables.ages import Ages
from xlmort.tables.measures import CLOSING_AGE

_RULES = {
    "complete_age": ("A table that reaches this age is complete", CLOSING_AGE),
    "final_age": ("Any other is extended to", closing.LAST_AGE),
    "kannisto_start": ("Kannisto's law is fitted from age", closing.OLD_AGE),
    "kannisto_end": ("up to age", closing.FITTED_UP_TO),
    "kannisto_years": ("but over at least these years", closing.FITTED_SPAN),
    "kannisto_rows": ("and at least these rows,", closing.FEWEST_FITTED),
    "kannisto_least_end": ("and only if the rates reach age", closing.LEAST_END),
}
CLOSING_CONSTANTS: dict[str, Any] = {name: value for name, (_, value) in _RULES.items()}
CLOSING_CAPACITY = {"life_age": 131, "kannisto": closing.FITTED_UP_TO - closing.OLD_AGE + 1}


def life_size(ages: Ages) -> dict[str, int]:
    """Room for the closed table under any rule."""
    return {
        "life_age": len(ages)
        + max(closing.LAST_AGE - int(ages.starts[-1]), 0) // int(ages.spans[-1])
        + 10 * ages.is_grouped
    }


def life_age_column(prefix: str) -> Block:
    return label(f"{prefix}_age", "Age", "{life_age}")


def closing_page(*, rule: str = '"auto"', is_final: str = "FALSE") -> Page:
    """`rule` gives the option close, and `is_final` whether the last rate is a q of 1."""
    oldest = "MAX(age_x)"
    cut = f'COUNTIF(age_x,"<"&MIN({oldest},kannisto_end+1))'
    fitted = (
        'MIN(COUNTIF(age_x,"<="&kannisto_end),life_kept-IF(life_kept=COUNT(age_x),life_unusable,0))'
    )
    reach = "INDEX(age_x,kannisto_last)+INDEX(age_width,kannisto_last)"
    first = f"MIN(kannisto_start,{reach}-kannisto_years,INDEX(age_x,kannisto_last-kannisto_rows+1))"
    fields = [
        *(solver(name, text, GENERAL) for name, (text, _) in _RULES.items()),
        Block(
            "life_unusable",
            "The last row is open, or has q = 1 (1 = yes)",
            f"IF(OR(ends_open,{is_final}),1,0)",
        ),
        Block("life_ends", "The rates have an end", f"OR(life_unusable=1,{oldest}>=complete_age)"),
        Block(
            "life_extends",
            "They are extended",
            f'OR({rule}="kannisto",AND({rule}="auto",NOT(life_ends)))',
        ),
        Block(
            "life_kept",
            "Rows that keep their rate",
            f"IF(AND(life_extends,life_ends),{cut},COUNT(age_x))",
        ),
        Block("kannisto_last", "The last row that the law is fitted to", fitted),
        Block(
            "kannisto_first",
            "The first age that it is fitted to",
            f'IF(kannisto_last<kannisto_rows,"",IF({reach}<kannisto_least_end,"",{first}))',
        ),
        Block("life_rows", "Rows of the closed table", "COUNT(life_age)"),
    ]
    added = "INDEX(age_x,life_kept)+({#}-life_kept)*INDEX(age_width,life_kept)"
    age = (
        f"IF({{#}}<=life_kept,INDEX(age_x,{{#}}),IF(AND(life_extends,{added}<=final_age),{added},"
        '""))'
    )
    ages = [
        label("life_age", "Age", f'IF(life_kept<1,"",{age})'),
        Block(
            "life_width",
            "Years in the row",
            when("{life_age}", "INDEX(age_width,MIN({#},life_kept))"),
            width=8,
        ),
        Block(
            "life_middle",
            "Its middle",
            when("{life_age}", "{life_age}+({life_width}-1)/2"),
            width=8,
        ),
    ]
    row = 'COUNTIF(age_x,"<"&kannisto_first)+{#}'
    points = [
        label("kannisto_age", "Age", when("{kannisto_row}", "INDEX(age_x,{kannisto_row})")),
        Block(
            "kannisto_row",
            "Its row",
            when("kannisto_first", f'IF({row}<=kannisto_last,{row},"")'),
            width=8,
        ),
        Block(
            "kannisto_x",
            "Fitted at",
            when("{kannisto_row}", "INDEX(life_middle,{kannisto_row})"),
            width=8,
        ),
    ]
    panels: list[Panel] = [
        Fields("closing", fields, "The rule"),
        Columns("life_ages", "life_age", ages, "The closed table", beside=True),
        Columns("kannisto_ages", "kannisto", points, "Kannisto's law", beside=True),
    ]
    description = (
        "A table that stops early is extended by Kannisto's law: logit m = a + b x. Its last row "
        "is open-ended."
    )
    return Page("Closing", "Where the life table ends", description, panels)


@dataclass(frozen=True)
class Closed:
    """`m` names the block of central rates by age. The result is the block `{name}_m`."""

    name: str
    m: str
    across: str = ""
    header: str = ""  # the block that heads a grid's columns
    header_width: float = 0

    def ref(self, part: str, mode: str = "") -> str:
        return f"{{{self.name}_{part}{':' * bool(mode)}{mode}}}"

    def block(
        self, part: str, title: str, formula: str, format: str = RATE, width: float = 10
    ) -> Block:
        name = f"{self.name}_{part}"
        if not self.across:
            return Block(name, title, formula, format, width=width)
        header = Block(f"{name}_header", "", f"{{{self.header}}}")
        return grid(
            name,
            title,
            formula,
            self.across,
            header,
            format=format,
            width=max(width, self.header_width),
        )

    def in_row(self, block: str, row: str) -> str:
        """This column's cell of a block that runs along other ages."""
        return f"INDEX({{{block}}},{row})"

    def logits(self, *, beside: bool = False) -> Columns:
        m = self.in_row(self.m, "{kannisto_row}")
        logit = when("{kannisto_row}", f'IF(AND(N({m})>0,N({m})<1),LN({m}/(1-{m})),"")')
        blocks = [
            label(f"{self.name}_old_age", "Age", "{kannisto_age}"),
            self.block("logit", "logit m", logit, NUMBER),
        ]
        return Columns(
            f"{self.name}_logits", "kannisto", blocks, "" if self.across else "The oldest", beside
        )

    def line(self) -> Sequence[Block]:
        points = f"{self.ref('logit')},kannisto_x"
        slope = (
            f'IF(COUNT({self.ref("logit")})<kannisto_rows,"",IF(SLOPE({points})>0,SLOPE({points}),'
            '""))'
        )
        return [
            Block(f"{self.name}_b", "Kannisto's b", slope, NUMBER),
            Block(
                f"{self.name}_a",
                "Kannisto's a",
                when(self.ref("b"), f"INTERCEPT({points})"),
                NUMBER,
            ),
        ]

    def rate(self) -> str:
        given = known(self.in_row(self.m, "{#}"))
        law = when(self.ref("b"), f"1/(1+EXP(-{self.ref('a')}-{self.ref('b')}*{{life_middle}}))")
        return when("{life_age}", f"IF({{#}}<=life_kept,{given},{law})")
