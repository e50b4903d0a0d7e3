"""The life-table book's commutation columns, premiums and reserves."""

from xlmort.reports.layout import (
    GENERAL,
    NUMBER,
    RATE,
    TWO_PLACES,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Page,
    Panel,
    label,
    solver,
)
from xlmort.reports.shared.life import single_ages, single_q
from xlmort.reports.shared.window import when

ENTRY_AGE = 40
RESERVE_CHART = Chart(
    "The reserve for a benefit of 1",
    "Years since the start",
    "Reserve",
    [Curve("Reserve", "duration_t", "reserve_t")],
    format="0.00",
)


def _at(column: str, age: str) -> str:
    return f"IF({age}>single_last,0,INDEX({column},{age}-MIN(single_age)+1))"


def commutation_page() -> Page:
    ages, last = single_ages(lives_on='life_open,set_close<>"last"')
    alive = when("{single_l:prev},{single_q:prev}", "{single_l:prev}*(1-{single_q:prev})")
    complete = 'IF(AND(ISNUMBER({single_age}),COUNT(comm_c)=COUNT(single_age)),%s,"")'
    per_life = when("{comm_n}", 'IF({comm_d}>0,%s/{comm_d},"")')
    blocks = [
        *ages,
        Block(
            "single_q",
            "qx",
            single_q("INDEX(table_q,{single_row})", "INDEX(table_m,{single_row})"),
            RATE,
        ),
        Block("single_l", "lx", when("{single_q}", f"IF({{#}}=1,set_radix,{alive})"), TWO_PLACES),
        Block(
            "comm_d",
            "Dx = v^x lx",
            when("{single_l}", "discount^{single_age}*{single_l}"),
            TWO_PLACES,
            width=13,
        ),
        Block("comm_n", "Nx = sum of D", complete % "SUM({comm_d:rest})", TWO_PLACES, width=14),
        Block(
            "comm_c",
            "Cx = v qx Dx",
            when("{comm_d}", "discount*{single_q}*{comm_d}"),
            TWO_PLACES,
            width=13,
        ),
        Block("comm_m", "Mx = sum of C", complete % "SUM({comm_c:rest})", TWO_PLACES, width=13),
        Block("annuity_x", "Annuity-due N / D", per_life % "{comm_n}", NUMBER),
        Block("insurance_x", "Whole life M / D", per_life % "{comm_m}", RATE),
        Block("premium_x", "Its premium M / N", when("{annuity_x}", "{comm_m}/{comm_n}"), RATE),
    ]
    fields = [Block("discount", "v = 1 / (1 + interest)", "1/(1+set_interest)", RATE), last]
    panels: list[Panel] = [
        Columns("commutation", "single", blocks),
        Fields("discount", fields, beside=True),
    ]
    description = (
        "By single age, at the interest on Settings. Within an age group, every age has the same q."
    )
    return Page(
        "Commutation", "Commutation columns, and whole-life values by age", description, panels
    )


def contract_page() -> Page:
    def value(name: str, text: str, formula: str, format: str = TWO_PLACES) -> Block:
        return Block(name, text, f'IF(entry_ready,{formula},"")', format, width=14)

    kind = 'IF(set_kind="",IF(set_term="","whole","term"),set_kind)'
    fields = [
        solver("usual_entry", "The age, if Settings gives none", GENERAL),
        Block(
            "entry_age",
            "Age at the start",
            'IF(set_age="",MEDIAN(usual_entry,MIN(single_age),single_last),set_age)',
        ),
        Block(
            "entry_ready",
            "Someone reaches that age",
            "ISNUMBER(INDEX(annuity_x,MATCH(entry_age,single_age,0)))",
        ),
        Block("contract_kind", "Kind", kind),
        Block("cover_from", "Cover begins at age", "entry_age+N(set_defer)"),
        Block(
            "cover_to",
            "The contract ends at age",
            'IF(contract_kind="whole",single_last+1,cover_from+N(set_term))',
        ),
        Block(
            "premiums_to",
            "Premiums end at age",
            'IF(set_pay="",cover_to,MIN(cover_to,entry_age+set_pay))',
        ),
        Block("pays_on_death", "Benefit on death", 'IF(contract_kind="pure-endowment",0,1)'),
        Block(
            "pays_at_end",
            "Benefit on surviving to the end",
            'IF(RIGHT(contract_kind,LEN("endowment"))="endowment",1,0)',
        ),
        value("end_m", "M at the end", _at("comm_m", "cover_to")),
        value("end_d", "D at the end", _at("comm_d", "cover_to")),
        value("end_n", "N where premiums end", _at("comm_n", "premiums_to")),
        value("single_premium", "Single premium", "INDEX(benefits_t,1)", RATE),
        value("premium", "Yearly premium", "single_premium/INDEX(premiums_t,1)", RATE),
    ]
    age, row = "entry_age+{#}-1", "{duration_row}"
    alive = f'IF({_at("comm_d", age)}>0,{{#}}-1,"")'
    cover = f"pays_on_death*({_at('comm_m', 'MAX({duration_age},cover_from)')}-end_m)"
    columns = [
        label(
            "duration_t",
            "Years since the start",
            f'IF(entry_ready,IF({age}<=cover_to,{alive},""),"")',
            9,
        ),
        Block("duration_age", "Age", when("{duration_t}", "entry_age+{duration_t}"), width=7),
        Block(
            "duration_row",
            "Its row",
            when("{duration_t}", "MATCH({duration_age},single_age,0)"),
            width=7,
        ),
        Block(
            "benefits_t",
            "Value of the benefits left",
            when(row, f"({cover}+pays_at_end*end_d)/INDEX(comm_d,{row})"),
            RATE,
        ),
        Block(
            "premiums_t",
            "Value of a premium of 1",
            when(row, f"MAX(0,INDEX(comm_n,{row})-end_n)/INDEX(comm_d,{row})"),
            NUMBER,
        ),
        Block("reserve_t", "Reserve", when(row, "{benefits_t}-premium*{premiums_t}"), RATE),
    ]
    panels: list[Panel] = [
        Fields("contract", fields, "The contract"),
        Columns("reserves", "duration", columns, "Reserves", beside=True),
        Charts("reserve_chart", [RESERVE_CHART], beside=True),
    ]
    description = "For a benefit of 1, as age, kind, term, pay and defer on Settings describe it."
    return Page("Contract", "The premium and the reserves", description, panels)
