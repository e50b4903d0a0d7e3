"""The Summary sheet, and the sentences that several books put on it."""

from collections.abc import Sequence
from dataclasses import replace

from xlmort.reports.filler.placement import CHART_COLUMNS
from xlmort.reports.layout import Block, Chart, Charts, Lines, Page, Panel

SPAN = 2 * CHART_COLUMNS
KEY_AGE = 65
_MOST_NOTES = 10


def sentence(name: str, formula: str, lines: int = 1) -> Block:
    """Blank until there is data for it. Use FIXED for numbers: TEXT depends on the locale."""
    return Block(f"finding_{name}", "", f'IFERROR({formula},"")', role="text", lines=lines)


def subject(details: str) -> Block:
    names = 'IF(set_population="",PROPER(set_sex),set_population&IF(set_sex="","",", "&set_sex))'
    opening = f'{names}&IF(set_population&set_sex="","",". ")'
    blank = "No data yet. Paste rates into the Data sheet, and the findings appear here."
    return sentence("subject", f'IF(COUNT(data_rates)=0,"{blank}",{opening}&{details})')


AGE_RANGE = (
    '"Ages "&MIN(age_x)&" to '
    '"&IF(ends_open,MAX(age_x)&"+",MAX(age_x)+INDEX(age_width,COUNT(age_x))-1)'
)
FORECAST_SUBJECT = subject(
    f'{AGE_RANGE}&", fitted to "&base_year&"-"&latest_year&" and forecast to "&MAX(future_year)&"."'
)


def key_rate_sentence(measure: str) -> Block:
    row = f"IFERROR(MATCH({KEY_AGE},age_x,1),1)"

    def per_1000(cell: str) -> str:
        return f"FIXED(1000*{cell},1)"

    last = f"{row},COUNT(future_year)"
    return sentence(
        "rate",
        f'"At age "&INDEX(age_x,{row})&", {measure} per 1,000 goes from '
        f'"&{per_1000(f"INDEX(jumpoff_observed,{row})")}'
        f'&" in "&latest_year&" to "&{per_1000(f"INDEX(forecast,{last})")}&" in "&MAX(future_year)'
        f'&" (band: "&{per_1000(f"INDEX(forecast_lower,{last})")}&" to '
        f'"&{per_1000(f"INDEX(forecast_upper,{last})")}&")."',
    )


ERROR_SENTENCE = sentence(
    "errors",
    '"Against "&MIN(later_year)&IF(COUNT(later_year)>1,"-"&MAX(later_year),"")'
    '&" the forecast is off by "&FIXED(AVERAGE(error_mape),1)'
    '&"% on average (MAPE). Assuming no change is off by "&FIXED(AVERAGE(error_no_change_mape),1)'
    '&"%, so the model does "&IF(AVERAGE(error_mape)<AVERAGE(error_no_change_mape),"better.","no '
    'better than that.")',
)
NO_LATER_YEARS = (
    "Data has no year after the fitting window, so the forecast is untested. End years earlier "
    "to test it."
)


def summary_page(
    title: str, findings: Sequence[str | Block], charts: Sequence[Chart], *panels: Panel
) -> Page:
    state = Block("summary_state", "", "checks_state", role="text", paint="state", lines=2)
    return Page(
        "Summary",
        title,
        "Blue on yellow is an input, black is a formula, and violet is a value from a solver. "
        "The sheets run in the order of the work.",
        [
            Lines("findings", findings, SPAN, "Findings"),
            Lines("state", [state], SPAN),
            Charts("summary_charts", charts, per_row=2),
            *panels,
        ],
        "result",
        column_width=10.5,
    )


def with_notes(summary: Page, notes: Sequence[str]) -> Page:
    """The first notes bear on the findings; About has them all."""
    if not notes:
        return summary
    more = [f"About has {len(notes) - _MOST_NOTES} more."] * (len(notes) > _MOST_NOTES)
    panel = Lines(
        "summary_notes", [*notes[:_MOST_NOTES], *more], SPAN, "Notes from the engine's run"
    )
    return replace(summary, panels=[*summary.panels, panel])
