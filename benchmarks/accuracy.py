"""The default forecast beside a Lee-Carter of the last 30 years, on the HMD's countries.

Ages 0-100, each sex apart, ten years ahead. MAPE is that of q and skips cells without deaths.
"""

import numpy as np
import pandas as pd
from measure import SHARED, hmd_cells, report

from xlmort import call

MAIN_ORIGINS, OTHER_ORIGINS = (1999, 2009), (1979, 1989, 1994, 2004)
TUNED_ON = ("AUS", "CHE", "ESP", "GBR_NP", "POL", "USA")
BANDS = [-1, 0, 14, 39, 64, 84, 100]


def numbers(rows):
    return np.array([row[1:] for row in rows[1:]], dtype=float)


def expectancies(rates):
    return np.array(
        [call("LIFE_EXPECTANCY", rates, 0, f"year={year}")[0][0] for year in rates[0][1:]]
    )


def scored(country, sex, origin):
    """A row for each model, age and horizon."""
    deaths, exposure = hmd_cells(country, sex, f"ages=0-100; years=1750-{origin}")
    later = call(
        "MORT_RATES", *hmd_cells(country, sex, f"ages=0-100; years={origin + 1}-{origin + 10}")
    )
    rates = call("MORT_RATES", deaths, exposure)
    models = {
        "auto": (deaths, "", exposure),
        "auto, rates alone": (rates, "", None),
        "lee-carter": (
            deaths,
            f"model=lee-carter; method=svd; years={origin - 29}-{origin}",
            exposure,
        ),
    }
    for model, (table, options, lived) in models.items():
        centre, lower, upper = (
            call("MORT_FORECAST", table, 10, output, f"{options}; band=observed", lived)
            for output in ("rates", "lower", "upper")
        )
        actual = numbers(later)[: len(centre) - 1]  # Iceland's oldest age can be too thin to fit
        ages, horizons = np.indices(actual.shape)
        m, seen = numbers(centre), np.where(actual > 0, actual, np.nan)
        columns = {
            "age": ages,
            "horizon": horizons + 1,
            "mape": 100 * np.abs(m / (2 + m) / (seen / (2 + seen)) - 1),
            "e0 error": np.abs(expectancies(centre) - expectancies(later)) + 0 * ages,
            "coverage": 100.0 * ((numbers(lower) - 1e-12 <= actual) & (actual <= numbers(upper))),
        }
        labels = {"model": model, "country": country, "sex": sex, "origin": origin}
        yield pd.DataFrame({name: values.ravel() for name, values in columns.items()} | labels)


def means(cells, *by):
    """Over the series, each of which counts alike."""
    series = list(dict.fromkeys([*by, "model", "country", "sex", "origin"]))
    each = cells.groupby(series, observed=True)[["mape", "e0 error", "coverage"]].mean()
    return each.groupby([*by, "model"], observed=True).mean()


def show(title, table):
    print(f"\n{title}\n{table.round(2).to_string()}")


countries = sorted(path.name for path in (SHARED / "data/hmd").iterdir() if path.is_dir())
every = pd.concat(
    frame
    for country in countries
    for sex in ("female", "male")
    for origin in (*MAIN_ORIGINS, *OTHER_ORIGINS)
    for frame in scored(country, sex, origin)
)
every["ages"] = pd.cut(every["age"], BANDS)
every["tuned on"] = every["country"].isin(TUNED_ON)
large, is_main = every[every["country"] != "ISL"], every["origin"].isin(MAIN_ORIGINS)
main = every[is_main & (every["country"] != "ISL")]
overall = means(main)
lower = 100 * (1 - overall.loc["auto"] / overall.loc["lee-carter"])
report("MAPE, lower than Lee-Carter's by", lower["mape"], "%", at_least=15)
report("Error of life expectancy, lower by", lower["e0 error"], "%", at_least=25)
report("Coverage of the 95% band", overall.loc["auto", "coverage"], "%", at_least=90, at_most=98)
show("From 1999 and 2009", overall)
for by in ("tuned on", "horizon", "ages"):
    show(f"By {by}", means(main, by).drop("auto, rates alone", level="model").unstack())
show("By origin", means(large, "origin").drop("auto, rates alone", level="model").unstack())
show("Iceland", means(every[is_main & (every["country"] == "ISL")]))
series = means(main, "country", "sex", "origin").unstack()
for name in ("mape", "e0 error"):
    loses = series[name][series[name, "auto"] > series[name, "lee-carter"]]
    show(f"Where its {name} is the higher: {len(loses)} of {len(series)}", loses)
