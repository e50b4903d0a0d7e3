"""The life-table book's plan, with the rates and the table."""

import math
from typing import Any

from xlmort.life.infancy import RULES
from xlmort.options import Options
from xlmort.reports.analysis import Check, Condition, Plan, Run
from xlmort.reports.layout import (
    GENERAL,
    NUMBER,
    RATE,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Page,
    Panel,
    solver,
)
from xlmort.reports.life_table.contracts import (
    ENTRY_AGE,
    RESERVE_CHART,
    commutation_page,
    contract_page,
)
from xlmort.reports.shared.closing import CLOSING_CONSTANTS, Closed, closing_page, life_age_column
from xlmort.reports.shared.life import table_columns
from xlmort.reports.shared.one_year import ONE_YEAR_FITS, one_year_page
from xlmort.reports.shared.results import words
from xlmort.reports.shared.summary import KEY_AGE, sentence, subject, summary_page
from xlmort.reports.shared.window import age_column, m_of, when

_SURVIVORS = Chart("Survivors", "Age", "lx", [Curve("lx", "life_age", "table_l")], format="#,##0")
_OLDER = f"IFERROR(MATCH({KEY_AGE},life_age,1),1)"
_FINDINGS = [
    subject(
        'IF(set_cohort="",IF(shown_year="","A period","The "&shown_year&" period"),"The '
        '"&set_cohort&" cohort")&" life table, for the ages "&MIN(life_age)&" to '
        '"&MAX(life_age)&"."'
    ),
    sentence(
        "life",
        '"Life expectancy is "&FIXED(INDEX(table_e,1),2)&" years at '
        '"&IF(MIN(life_age)=0,"birth","age "&MIN(life_age))'
        f'&IF({_OLDER}>1,", and "&FIXED(INDEX(table_e,{_OLDER}),2)&" at age '
        f'"&INDEX(life_age,{_OLDER}),"")&"."',
    ),
    sentence(
        "annuity",
        '"At age "&entry_age&" and "&FIXED(100*set_interest,2)'
        '&"% interest, a life annuity of 1 a year in advance is worth "'
        '&FIXED(INDEX(annuity_x,MATCH(entry_age,single_age,0)),4)&"."',
    ),
    sentence(
        "premium",
        '"A benefit of 1,000 ("&IF(contract_kind="whole","whole life",contract_kind&", "&set_term'
        '&" years")&") costs "&FIXED(1000*single_premium,2)&" at once, or "&FIXED(1000*premium,2)'
        '&" a year."',
    ),
]
_CONDITIONS = [
    Condition(
        "No rate is missing within the ages",
        "COUNT(age_x)-COUNT(observed)",
        "Fill the gap, or narrow ages on Settings.",
    ),
    Condition(
        "The table can be closed",
        "life_rows-COUNT(table_lived)",
        "There are too few old ages for Kannisto's law, or the last rate tells no m. Set close to "
        "last, or refit.",
    ),
    Condition(
        "The contract is possible",
        'IF(entry_ready,0,MIN(1,COUNT(single_q)))+IF((contract_kind="whole")=(set_term=""),0,1)',
        "Choose an age in the table. Whole life takes no term, and the other kinds need one.",
    ),
]


def plan(options: Options, run: Run | None) -> Plan:
    last = "INDEX(observed,MAX(1,COUNT(age_x)))"
    return Plan(
        summary_page("Life table", _FINDINGS, [_SURVIVORS, RESERVE_CHART]),
        [
            one_year_page(has_cohort=True),
            closing_page(rule="set_close", is_final=f"AND(holds_q,{last}=1)"),
            *_table_pages(),
            commutation_page(),
            contract_page(),
        ],
        [
            Check("table_q", "qx"),
            Check("table_l", "lx"),
            Check("table_e", "Life expectancy"),
            Check("annuity_x", "Annuities"),
            Check("insurance_x", "Whole-life insurance"),
            Check("premium", "The premium"),
            Check("reserve_t", "Reserves"),
        ],
        [*ONE_YEAR_FITS, *_CONDITIONS],
        "the open group's m" if run and run.solved else "",
        CLOSING_CONSTANTS | {"usual_entry": ENTRY_AGE} | _infant_rules(),
    )


def _infant_rules() -> dict[str, Any]:
    rows = [
        (rule, sex, start, end, intercept, slope)
        for rule, by_sex in RULES.items()
        for sex, pieces in by_sex.items()
        for (start, intercept, slope), end in zip(
            pieces, [*(piece[0] for piece in pieces[1:]), math.inf], strict=True
        )
    ]
    names = ("rule", "sex", "from", "to", "intercept", "slope")
    return {
        f"piece_{name}": list(column)
        for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }


def _table_pages() -> list[Page]:
    closed, first = Closed("closed", "central"), "INDEX(central,1)"
    central = when("{observed}", f"IF(holds_q,{m_of('{observed}', '{age_width}')},{{observed}})")
    applies = (
        'AND({piece_rule}=infant_rule,OR({piece_sex}=set_sex,AND(set_sex<>"male",'
        'set_sex<>"female")),'
        f'N({first})>={{piece_from}},OR({{piece_to}}="",N({first})<{{piece_to}}))'
    )
    pieces = [
        words("piece_rule", "Rule", 17),
        words("piece_sex", "Sex", 8),
        solver("piece_from", "From m0", GENERAL, 9),
        solver("piece_to", "Up to", GENERAL, 9),
        solver("piece_intercept", "Intercept", GENERAL, 9),
        solver("piece_slope", "Slope", GENERAL, 9),
        Block(
            "piece_a",
            "a0",
            f'IF({applies},{{piece_intercept}}+{{piece_slope}}*N({first}),"")',
            NUMBER,
            width=9,
        ),
    ]
    last_width = "INDEX(life_width,life_rows)"
    fields = [
        Block("holds_q", "Data holds qx", 'INDEX(data,1,1)<>"mx"', width=17),
        Block(
            "infant_rule",
            "The rule for age 0",
            'IF(set_a0="",IF(holds_q,"half","andreev-kingkade"),set_a0)',
        ),
        Block("infant_a", "a0", 'IFERROR(AVERAGE(piece_a),"")', NUMBER),
        *closed.line(),
        solver("open_rate", "An open group's m, if its q is 1", RATE),
        Block(
            "life_open",
            "The last row lives on for years",
            'IF(life_rows<1,FALSE,OR(ends_open,ISNUMBER(open_rate),AND(set_close="open",'
            "NOT(life_ends))))",
        ),
    ]
    rates = [age_column("central"), Block("central", "mx", central, RATE)]
    infant = "INDEX(observed,1)/(1-(1-infant_a)*INDEX(observed,1))"
    special = (
        f'IF(AND({{#}}=life_rows,set_close="last"),2/{last_width},IF(AND({{#}}=life_rows,'
        "ISNUMBER(open_rate)),open_rate,"
        f"IF(AND(holds_q,{{life_age}}=0,{{life_width}}=1,ISNUMBER({first})),{infant},"
        f"{{closed_m}})))"
    )
    of_rates: list[Panel] = [
        Columns("central", "age", rates, "Given"),
        closed.logits(beside=True),
        Columns(
            "closed",
            "life_age",
            [life_age_column("closed"), closed.block("m", "mx", closed.rate())],
            "Closed",
            beside=True,
        ),
        Fields("rules", fields, "Age 0 and the oldest ages", beside=True),
        Columns(
            "pieces", "piece", pieces, "The part of a year that a dying infant lives", beside=True
        ),
    ]
    q_chart = Chart(
        "Probabilities of death",
        "Age",
        "qx (log scale)",
        [Curve("qx", "life_age", "table_positive")],
        log=True,
    )
    columns = [
        *table_columns(when("{life_age}", special), "set_radix", infant_a="infant_a"),
        Block("table_positive", "qx, if above 0", 'IF(N({table_q})>0,{table_q},"")', RATE),
    ]
    table: list[Panel] = [
        Columns("table", "life_age", columns),
        Charts("table_charts", [_SURVIVORS, q_chart], beside=True),
    ]
    return [
        Page(
            "Rates",
            "The central rates",
            "From the window, with Kannisto's law at the oldest ages. For a sex other than male or "
            "female, a0 is the mean of the two.",
            of_rates,
        ),
        Page(
            "Life table",
            "The life table",
            "As LIFE_TABLE gives it. The last row is open-ended.",
            table,
        ),
    ]
