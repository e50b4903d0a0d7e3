"""What the titles above a table, its sheet's name and its file's name say about it."""

import re
from dataclasses import replace
from pathlib import PurePath

from xlmort.errors import XlmortError, quoted
from xlmort.tables.finding.labels import year_label
from xlmort.tables.finding.words import OTHER, Meaning, meaning_of, sex_of

_HMD_TITLE = re.compile(
    r"(.+?)\s*,\s*([^,]+\((?:period|cohort|abridged|1-year)[^)]*\).*?)(Last m|$)"
)
_LONGEST_TITLE = 200  # longer text is commentary, in which any word may turn up


def of_titles(lines: list[str]) -> Meaning:
    """The first line to name a thing wins. The result's `name` is the population, if known."""
    said = Meaning()
    for line in lines:
        if match := _HMD_TITLE.match(line):
            if "(cohort" in match[2]:
                problem = f"The title {quoted(match[2])} shows data by year of birth."
                raise XlmortError(problem, "Use the period file, which is by calendar year.")
            said = said.over(replace(_of_title(match[2]), name=match[1]))
        elif match := re.match(r"Table Name:\s*(.+)", line):
            return Meaning(sex=_of_title(match[1]).sex, name=match[1])
        elif len(line) <= _LONGEST_TITLE:
            said = said.over(_of_title(line))
    return said


def _of_title(line: str) -> Meaning:
    said = meaning_of(line)
    # '1980 CSO' names a table, not a year: a year needs its word, or a line with little else.
    dated = not said.name or re.search(r"\b(years?|tahun|period)\W+\d{4}", line, flags=re.I)
    # 'Total population' and 'all races' do not speak of the sexes.
    sexed = said.sex != "total" or sex_of(line) or "both sexes" in line.lower()
    return Meaning(
        measure="" if said.measure == OTHER else said.measure,
        sex=said.sex if sexed else "",
        year=said.year if dated else None,
        factor=said.factor,
    )


def of_sheet(name: str) -> Meaning:
    return replace(_of_title(name), year=year_label(name))


def of_file(name: str) -> Meaning:
    stem = PurePath(name).stem
    if match := re.search(r"(?<![a-z])mx([MFB])\d?(?![A-Za-z])", stem):  # the UN's WPP
        return Meaning("mx", sex_of(match[1]))
    said = _of_title(stem)
    return Meaning(said.measure, said.sex)


def says_new_year(title: str) -> bool:
    """HMD's 'Population size' is that of 1 January."""
    return bool(re.search(r"Population size \(|1(st)? jan|january 1\b", title, flags=re.I))
