"""The sheet from which the charts are drawn.

A formula cannot give an empty cell, and a chart draws its "" as zero. #N/A would be skipped,
but looks like a fault. So each curve is copied here with its gaps repeating a true point.
"""

from collections.abc import Mapping, Sequence

from xlmort.reports.layout import Block, Charts, Columns, Curve, Page

FEED_SHEET = "Chart data"


def feed_names(curve: Curve) -> tuple[str, str]:
    return f"chart_{curve.y}_x", f"chart_{curve.y}_y"


def with_feed(pages: Sequence[Page]) -> list[Page]:
    """The pages, with the feed put before those that audit the book."""
    columns: Mapping[str, tuple[str, Block]] = {
        block.name: (panel.down, block)
        for page in pages
        for panel in page.panels
        if isinstance(panel, Columns)
        for block in panel.blocks
    }
    curves = {
        curve.y: curve
        for page in pages
        for panel in page.panels
        if isinstance(panel, Charts)
        for chart in panel.charts
        for curve in chart.curves
    }
    by_axis: dict[str, list[Block]] = {}
    for curve in curves.values():
        for name, source in zip(feed_names(curve), (curve.x, curve.y), strict=True):
            last_point = f'IFERROR(LOOKUP(MAX({curve.y})+1,{curve.y},{source}),"")'
            later = f"IF(ISNUMBER({{{name}:next}}),{{{name}:next}},{last_point})"
            formula = f"IF(ISNUMBER({{{curve.y}}}),{{{source}}},{later})"
            axis, block = columns[source]
            width = max(len(source) + 1, 11) if source == curve.y else 8
            heading = source if source == curve.y else block.label
            by_axis.setdefault(axis, []).append(
                Block(name, heading, formula, block.format, width=width)
            )
    if not by_axis:
        return list(pages)
    panels = [
        Columns(f"feed_{axis}", axis, blocks, beside=True) for axis, blocks in by_axis.items()
    ]
    description = (
        "Copies of the plotted columns. A gap repeats a true point, as a chart would draw a "
        "blank as 0."
    )
    feed = Page(FEED_SHEET, "What the charts plot", description, panels)
    audit = next((number for number, page in enumerate(pages) if page.kind == "audit"), len(pages))
    return [*pages[:audit], feed, *pages[audit:]]
