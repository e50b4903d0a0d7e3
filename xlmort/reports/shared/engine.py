"""The Engine sheet: the Python engine's own figures, each beside the book's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xlmort.reports.analysis import Analysis, Check
from xlmort.reports.layout import GENERAL, SMALL, Block, Columns, Fields, Page, Panel, solver
from xlmort.reports.shared.inputs import setting_block
from xlmort.reports.shared.window import known

TOLERANCE = 1e-9
_FLOOR = 1e-6
_NAMES = ("population", "sex")  # these settings only name the data
# Each value is weighted by its year, so that a value moved to another year is a change too.
_WEIGHTED = {"data_rates": "data_years", "exposure_values": "exposure_years"}


def input_checks(has_exposure: bool) -> list[Check]:
    checks = [Check("data_ages", "Data ages"), Check("data_rates", "Data")]
    return checks + [Check("exposure_values", "Exposure")] * has_exposure


def _watched(analysis: Analysis) -> list[str]:
    return [name for name in analysis.settings if name not in _NAMES]


def engine_page(analysis: Analysis, checks: Sequence[Check], pages: Sequence[Page]) -> Page:
    homes = {
        block.name: (panel.down if isinstance(panel, Columns) else "figure", block)
        for page in pages
        for panel in page.panels
        if isinstance(panel, Columns | Fields)
        for block in panel.blocks
    }
    by_axis: dict[str, list[Block]] = {}
    for check in checks:
        axis, block = homes[check.block]
        by_axis.setdefault(axis, []).extend(_compared(check, block))
    terms = [
        solver("engine_ran", "The engine has run", GENERAL),
        solver("check_tolerance", "Largest relative gap", SMALL),
        solver("check_floor", "Smallest size to compare with", SMALL),
    ]
    panels: list[Panel] = [
        _settings_panel(_watched(analysis)),
        *(
            Columns(f"figures_{axis}", axis, blocks, beside=True)
            for axis, blocks in by_axis.items()
        ),
        Fields("tolerance", terms, beside=True),
    ]
    description = (
        "Checks counts the differences found here. A grid is compared by the sum of each row."
    )
    return Page("Engine", "The engine's figures beside the book's", description, panels, "audit")


def _compared(check: Check, block: Block) -> list[Block]:
    name, own = block.name, f"{{{block.name}}}"
    if name in _WEIGHTED:
        own = f"SUMPRODUCT({own},{_WEIGHTED[name]})+SUM({own})"
    else:
        own = f"SUM({own})" if block.across else known(own)
    book, engine = f"{{book_{name}}}", f"{{engine_{name}}}"
    agree = f"ABS({book}-{engine})<=check_tolerance*(ABS({engine})+check_floor)"
    misfit = f"IF(COUNT({book},{engine})=2,IF({agree},0,1),COUNT({book},{engine})*N(engine_ran))"
    return [
        Block(f"book_{name}", check.label, own, width=14),
        solver(f"engine_{name}", "Engine", GENERAL, 14),
        Block(f"misfit_{name}", "Differs", misfit, width=7),
    ]


def _settings_panel(names: Sequence[str]) -> Panel:
    now = ",".join(f'IF(set_{name}="","",set_{name})' for name in names)
    width = max(setting_block(name).width for name in names)
    blocks = [
        Block("setting_name", "Setting", role="text", width=16),
        Block("setting_now", "Now", f"CHOOSE({{#}},{now})", width=width),
        solver("setting_used", "Engine", GENERAL, width),
        Block(
            "setting_changed",
            "Differs",
            'IF({setting_used}&""={setting_now}&"",0,N(engine_ran))',
            width=7,
        ),
    ]
    return Columns("settings_used", "setting", blocks)


def engine_values(
    analysis: Analysis, settings: Mapping[str, Any], expected: Mapping[str, Any] | None
) -> tuple[dict[str, Any], dict[str, int]]:
    """The sheet's values and axes; `expected` is None for a blank template."""
    watched = _watched(analysis)
    values: dict[str, Any] = {
        "check_tolerance": TOLERANCE,
        "check_floor": _FLOOR,
        "setting_name": watched,
    }
    if expected is not None:
        values |= {"engine_ran": 1, "setting_used": [settings[name] for name in watched]}
        years = expected["data_years"]
        for name, figure in expected.items():
            if np.ndim(figure) == 2:
                weights = years + 1 if name in _WEIGHTED and years is not None else 1
                figure = np.nansum(figure * weights, axis=1)
            values[f"engine_{name}"] = figure
    return values, {"setting": len(watched), "figure": 1}
