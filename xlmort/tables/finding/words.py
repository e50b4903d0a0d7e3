"""What headers and titles say, in English and Indonesian."""

import re
from dataclasses import dataclass
from functools import lru_cache

from xlmort.tables.cells import Cell, text_of
from xlmort.tables.finding.labels import YearLabel, year_label

LIFE_EXPECTANCY = "life expectancies"
OTHER = "other figures, such as life table columns, residuals, excess or improvement"

_ROLES = {
    "age": "age|ages|x|age x|age group|age groups|agegroup|agegrp|age band|age years|age in years"
    "|age interval|attained age|exact age|age start|usia|umur|usia x|umur x|kelompok umur"
    "|kelompok usia|usia tahun|umur tahun|row column",
    "age_end": "age end",
    "year": "year|years|yr|calendar year|period|time|t|time period|tahun|periode",
    "sex": "sex|gender|jenis kelamin|kelamin|jk",
    "population": "country|country name|name|location|region|area|geo|geo time|geo time period"
    "|entity|popname|province|negara|provinsi|wilayah|population|populasi",
    "measure": "measure|indicator|indic de|variable|ukuran|indikator",
    "value": "value|values|rate|rates|obs value|nilai",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split("|")}

_SEXES = {
    "female": "females?|wom[ae]n|perempuan|wanita",
    "male": "males?|m[ae]n|laki laki|lakilaki|laki|lelaki|pria",
    "total": "both sexes|both|total|unisex|persons|all|gabungan|semua|jumlah$",
}
_SEX_CODES = {"f": "female", "m": "male", "t": "total", "b": "total", "l": "male", "p": "female"}

# Case tells lx from Lx, and deaths (Dx) from a life table's dx.
_SYMBOLS = {
    **dict.fromkeys(("Lx", "nLx", "Nx", "Cx", "Rx", "Sx"), OTHER),
    **dict.fromkeys(("Dx", "Dxt"), "deaths"),
    **dict.fromkeys(("Ex", "Ext"), "exposure"),
}
_MEASURES = (
    (OTHER, r"^((excess|shift) ([qm]x|percent|deaths)|residual|improvement)$"),  # xlmort's own
    ("qx", r"n?qxt?|^q$|probabilit(y|ies)( of (death|dying))?|probdeath|peluang( kematian)?"),
    ("mx", r"n?mxt?|mux?|(central )?death ?rates?|central (mortality )?rates?|asdr|deaths per"),
    ("lx", r"lx|survivors"),
    (LIFE_EXPECTANCY, r"ex|life ?exp\w*|expectation of life|harapan hidup"),
    (OTHER, r"n?dx|n?px|\d*n?ax|tx|pyliv\w*|probsurv|totpyliv\w*"),
    ("", r"(tingkat|angka|laju) (kematian|mortalita\w*)|mortality rates?"),
    ("exposure", r"exposures?( to risk)?|exposed( to risk)?|person years|eksposur|paparan"),
    ("deaths", r"(number of )?deaths|death counts?|^death$|(jumlah )?kematian|meninggal"),
    ("population", r"population size|^pop(ulation)?$|(jumlah )?penduduk|^populasi$"),
)
_SCALES = (
    (1e-5, r"per 100[ ,.]?000\b|\b100[ ,.]?000 ?[*x]? ?[qm]"),
    (1e-4, r"per 10[ ,.]?000\b"),
    (1e-3, r"per (1[ ,.]?000|thousand|mille?|seribu)\b|\u2030|\b1,?000 ?\*? ?[qm]|[x*] ?1,?000\b"),
    (1e-2, r"(?<![\d.,])(?<!\d )(%|per ?cent|persen)|per 100\b"),
    (1e3, r"thousands|\bribuan?\b"),
)


@dataclass(frozen=True)
class Meaning:
    """What a header or title says of the values under it; `name` is whatever else it says."""

    measure: str = ""
    sex: str = ""
    year: YearLabel | None = None
    factor: float | None = None
    name: str = ""

    def over(self, fallback: "Meaning") -> "Meaning":
        return Meaning(
            self.measure or fallback.measure,
            self.sex or fallback.sex,
            self.year or fallback.year,
            self.factor or fallback.factor,
            self.name or fallback.name,
        )


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text))


def role_of(cell: Cell) -> str:
    """'age', 'year', 'sex' and so on for a header that names a column of labels, else ''."""
    if not isinstance(cell, str) or len(cell) > 30:
        return ""
    return _ROLE_OF.get(_plain(cell).lower(), "")


def sex_of(cell: Cell) -> str:
    """The sex that a label names in full or by its code, else ''."""
    text = _plain(text_of(cell)).lower()
    whole = (sex for sex, words in _SEXES.items() if re.fullmatch(words, text))
    return next(whole, _SEX_CODES.get(text, ""))


@lru_cache(maxsize=4096, typed=True)
def meaning_of(cell: Cell) -> Meaning:
    if year := year_label(cell):
        return Meaning(year=year)
    original = text_of(cell)
    factor = next((factor for factor, form in _SCALES if re.search(form, original.lower())), None)
    text = re.sub(r"(?<=[A-Za-z]) ?[(_]x(?:, ?t)?\)?(?![A-Za-z])", "x", original)
    if period := re.search(r"(?<!\d)\d{4}(?:[-\u2013]\d{4})?(?!\d)", text):
        year = year_label(period[0])
    words = _plain(re.sub(r"^1,?000(?=[qm])", "", text))
    sexes = [sex for sex, form in _SEXES.items() if re.search(rf"\b({form})\b", words.lower())]
    if len(sexes) > 1 and "total" in sexes:
        sexes.remove("total")
    rest = re.sub(rf"\b({'|'.join(_SEXES.values())}|\d{{4}})\b", "", words, flags=re.I).strip()
    measure = _measure_in(rest)
    if code := re.fullmatch(r"(?:n?[qm]x|deaths|exposure) ([fmlp])", rest.lower()):
        sexes = [_SEX_CODES[code[1]]]
    name = original if rest and not measure and role_of(rest) != "value" else ""
    return Meaning(measure, sexes[0] if len(sexes) == 1 else "", year, factor, name)


def _measure_in(words: str) -> str:
    if symbol := next((word for word in words.split() if word in _SYMBOLS), None):
        return _SYMBOLS[symbol]
    if words == "m":
        return "mx"
    return next(
        (name for name, form in _MEASURES if re.search(rf"\b({form})\b", words.lower())), ""
    )
