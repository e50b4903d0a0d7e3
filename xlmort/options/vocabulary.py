"""Every option, declared once with its values, default and help."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xlmort import limits
from xlmort.errors import XlmortError, quoted, unknown
from xlmort.options import values


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    parse: Callable[[str], Any] = str
    choices: tuple[str, ...] = ()
    default: Any = None

    def read(self, text: str) -> Any:
        where = f"Option {self.name}"
        if self.choices:
            word = text.lower()
            word = {"true": "yes", "false": "no"}.get(word, word)
            if word not in self.choices:
                raise unknown("value", text, self.choices, where)
            return word
        try:
            return self.parse(text)
        except ValueError as error:
            raise XlmortError(f"{quoted(text)} cannot be used.", str(error), where) from None


def _choice(name: str, words: str, help: str, *, fixed_default: bool = True) -> Option:
    choices = tuple(words.split())
    return Option(name, help, choices=choices, default=choices[0] if fixed_default else None)


def _open_choice(name: str, words: str, help: str) -> Option:
    """A choice whose default depends on the model or the data."""
    return _choice(name, words, help, fixed_default=False)


_YEAR = values.whole(1500, 2500)
_DURATION = values.whole(1, 150)

_OPTIONS = (
    Option("sex", "Picks or names the sex: female, male or total."),
    Option("population", "Picks or names the population."),
    Option("sheet", "Picks the sheet of a workbook."),
    _open_choice(
        "measure", "qx mx deaths exposure lx population", "Picks or names what the values are."
    ),
    _open_choice("decimal", "point comma", "The decimal mark of numbers that are stored as text."),
    _open_choice(
        "groups",
        "yes no open",
        "Whether ages such as 0, 5, 10 start groups; open also leaves the last age open-ended.",
    ),
    Option("ages", "The ages to use, such as 0-100. By default all that are usable.", values.span),
    Option(
        "years", "The fitting window, such as 1990-2019. Later years are compared.", values.span
    ),
    Option(
        "exclude",
        "Years that get no weight, such as 1918, 2020-2022. none makes model=auto keep shocks.",
        values.spans,
        default=values.Spans(),
    ),
    Option("year", "Picks one calendar year.", _YEAR),
    Option("cohort", "Picks the people born in this year: a diagonal of the grid.", _YEAR),
    Option(
        "model",
        "The model: auto, nolfi, lee-carter, cbd, apc, rh, m7, plat, or a law's name.",
        str.lower,
        default="auto",
    ),
    Option("horizon", "How many years to forecast.", values.whole(1, limits.HORIZON), default=10),
    Option(
        "trend",
        "How the time index is forecast: arima, drift, arima(p,d,q) or evt.",
        values.trend,
    ),
    _open_choice("drift", "yes no", "Whether an ARIMA model has a drift (for d = 0, a mean)."),
    _choice("jumpoff", "fitted observed smoothed", "The rates from which the forecast sets out."),
    Option("level", "The coverage of the bands, such as 95 or 0.95.", values.level, default=95.0),
    _choice("band", "rate observed", "observed adds the noise of counting deaths to the bands."),
    _choice("variant", "second original generalized first third", "The Nolfi model to fit."),
    _choice("smooth", "none auto paper", "How Nolfi's first year is smoothed."),
    _choice("nonpositive", "floor drop keep", "What to do with ages where lambda is 0 or less."),
    _choice("log", "e 10", "The logarithm in Eq. 3. 10 reproduces the Nolfi paper's Table 1."),
    Option("penalty", "The smoothing penalty along age, or auto.", values.penalty, default="auto"),
    Option("year_penalty", "The penalty along years, or auto.", values.penalty, default="auto"),
    _choice("along", "age both", "Whether each year is smoothed alone, or the whole surface."),
    Option("order", "The order of the penalised differences.", values.whole(1, 4), default=2),
    _choice("scale", "log rate", "Whether log rates or the rates themselves are smoothed."),
    _open_choice(
        "weights",
        "none deaths exposure inverse huber tukey",
        "The weights of a least-squares fit. inverse, huber and tukey are for a law's loss=wls.",
    ),
    _open_choice(
        "method",
        "svd poisson",
        "How Lee-Carter is fitted: poisson if there are exposures, else svd.",
    ),
    _choice("adjust", "none deaths e0", "What Lee-Carter's k is made to match after the SVD."),
    Option(
        "long_term_rate",
        "The yearly improvement to which model=auto converges, such as 0.015 or 1.5%.",
        values.number(-0.1, 0.1),
    ),
    Option(
        "threshold",
        "Where the extreme tail starts: a value, or a percentile such as 90%.",
        values.threshold,
        default=values.Percentile(90),
    ),
    _choice("body", "normal empirical", "The distribution of the changes below the threshold."),
    _choice("shock", "permanent transient", "Whether an extreme change stays or reverses."),
    Option("gpd_shape", "The tail's shape, if it is given and not fitted.", values.number()),
    Option("gpd_scale", "The tail's scale, if it is given and not fitted.", values.number(0)),
    _choice("changes", "no yes", "Whether the series' changes are analysed, not its values."),
    Option("seed", "The seed of the random numbers.", values.whole(0, 2**32 - 1), default=1),
    Option(
        "simulations",
        "How many paths trend=evt simulates (10,000), or splits scheme=repeated draws (100).",
        values.whole(2, limits.SIMULATIONS),
    ),
    Option(
        "bootstrap",
        "How many refits to resampled deaths measure the parameters' uncertainty.",
        values.whole(0, limits.BOOTSTRAP),
        default=0,
    ),
    _open_choice(
        "loss",
        "poisson binomial wls nlls log lf1 lf2 lf3 lf4 lf5 lf6",
        "What a law's fit minimises: poisson if there are exposures, else log.",
    ),
    _choice("at", "middle start", "The age at which a law meets an age group."),
    _choice("q", "converted integrated", "A law's q: 2m/(2+m), or from the integrated hazard."),
    Option("laws", "The laws to compare, with commas between them.", str.lower),
    Option("models", "The models to back-test, with commas between them.", str.lower),
    _choice("scheme", "holdout rolling repeated", "How a back-test splits the years."),
    Option("last_normal_year", "The last year before the shock.", _YEAR),
    Option("radix", "The survivors at the first age.", values.number(0, 1e15), default=100_000),
    _open_choice(
        "a0",
        "andreev-kingkade coale-demeny half",
        "The part of a year that a dying infant lives: andreev-kingkade from mx, half from qx.",
    ),
    _choice(
        "close",
        "auto kannisto open last",
        "The oldest ages. auto extends an unfinished table by Kannisto; open goes on at the last "
        "rate; last ends it with q = 1.",
    ),
    Option("age", "The age at which a contract starts.", values.whole(0, 150)),
    Option("interest", "The yearly interest as a fraction: 0.05 or 5%.", values.number(-0.5, 1)),
    _open_choice(
        "kind",
        "whole term endowment pure-endowment",
        "The contract: whole life, or term if a term is given.",
    ),
    Option("term", "The years of cover or of payments.", _DURATION),
    Option("pay", "The years of premiums. By default, while the contract runs.", _DURATION),
    Option("defer", "The years before cover or payments begin.", values.whole(0, 150), default=0),
    Option("frequency", "Payments a year, such as 12.", values.whole(1, 365), default=1),
    _choice("timing", "advance arrears", "Whether a payment opens its period or closes it."),
    _open_choice("by", "year age horizon", "Breaks the errors down."),
    _open_choice("show", "summary", "Gives the settings, notes or error message instead."),
)

VOCABULARY = {option.name: option for option in _OPTIONS}

READING = ("sex", "population", "measure", "decimal", "groups")
WINDOW = ("ages", "years", "exclude")
EXTREMES = ("threshold", "body", "shock", "gpd_shape", "gpd_scale", "simulations")
TREND = ("trend", "drift", "level", *EXTREMES, "seed")
SMOOTHING = ("penalty", "year_penalty", "order", "scale", "along", "weights", "level")
