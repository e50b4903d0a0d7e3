"""The excess book's age bands: observed rates, and the forecasts with and without the shock."""

from xlmort.reports.layout import (
    GENERAL,
    RATE,
    Block,
    Chart,
    Charts,
    Columns,
    Curve,
    Fields,
    Page,
    Panel,
    label,
)
from xlmort.reports.shared.window import (
    year_column,
)

BANDS = 5
USUAL_BANDS = {"band_from": [60, 65, 70, 75, 80], "band_to": [64, 69, 74, 79, 84]}  # the paper's


def band_pages() -> tuple[list[Page], list[Chart]]:
    ahead = "set_last_normal_year+{#}"
    past = [year_column("band_past")]
    future = [
        label(
            "future_year",
            "Year",
            f'IF(AND(ISNUMBER(set_last_normal_year),{ahead}<=MAX(year_t)+set_horizon),{ahead},"")',
        )
    ]
    charts, names = [], []
    for band in range(1, BANDS + 1):
        first, last = f"INDEX(band_from,{band})", f"INDEX(band_to,{band})"
        mean = f'IFERROR(AVERAGEIFS(%s,age_x,">="&{first},age_x,"<="&{last}),"")'
        past.append(Block(f"band_{band}", f"Observed, band {band}", mean % "{observed}", RATE))
        future += [
            Block(f"band_{band}_{name}", f"{title}, band {band}", mean % f"{{{name}}}", RATE)
            for name, title in (("baseline", "Baseline"), ("shocked", "With the shock"))
        ]
        names.append(
            Block(
                f"band_{band}_name",
                f"Band {band}",
                f'"Observed, ages "&{first}&"-"&{last}',
                GENERAL,
                width=22,
            )
        )
        curves = [
            Curve(f"{{band_{band}_name}}", "year_t", f"band_{band}", "dots"),
            Curve("Baseline", "future_year", f"band_{band}_baseline", colour=2),
            Curve("Forecast with the shock years", "future_year", f"band_{band}_shocked", colour=1),
        ]
        charts.append(Chart("An age band, with and without the shock", "Year", "Mean mx", curves))
    limits = [
        Block("band_from", "From age", role="input"),
        Block("band_to", "To age", role="input"),
    ]
    panels: list[Panel] = [
        Columns("bands", "band", limits, "The bands"),
        Fields("band_names", names),
        Columns("band_past", "year", past, "Observed", beside=True),
        Columns("band_future", "future", future, "Forecast", beside=True),
    ]
    description = "The mean rate of each band's ages. Type other ages to see them."
    drawn = [Charts("band_charts", charts, per_row=2)]
    return [
        Page("Age bands", "Five age bands through the years", description, panels),
        Page("Band charts", "The age bands, with and without the shock", "From Age bands.", drawn),
    ], charts
