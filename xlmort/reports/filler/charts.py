"""Native charts, drawn anew at each fill because openpyxl does not keep a chart's styling."""

from collections.abc import Mapping
from typing import Any

from openpyxl.chart import ScatterChart, Series
from openpyxl.chart.data_source import StrRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
)

from xlmort.reports.filler import styles
from xlmort.reports.filler.feed import feed_names
from xlmort.reports.filler.placement import CHART_COLUMNS, CHART_ROWS, Placed, Spot
from xlmort.reports.layout import Chart, Charts, Curve
from xlmort.xlsx.references import Area, named_area

_POINT = 12_700  # in EMU
_INSET = 6 * _POINT


def remove_own_charts(sheet: Any, areas: Mapping[str, Area]) -> None:
    """xlmort's charts are those drawn from the feed; any other is the user's."""
    fed = {area for name, area in areas.items() if name.startswith("chart_")}

    def is_own(chart: Any) -> bool:
        source = getattr(chart.series[0], "yVal", None) if chart.series else None
        return bool(source and source.numRef and named_area(source.numRef.f or "") in fed)

    sheet._charts = [chart for chart in sheet._charts if not is_own(chart)]


def draw_charts(sheet: Any, placed: Placed, spots: Mapping[str, Spot]) -> None:
    assert isinstance(placed.panel, Charts)
    for number, declared in enumerate(placed.panel.charts):
        down, across = divmod(number, placed.panel.per_row)
        top, left = placed.body_top + down * CHART_ROWS, placed.area.left + across * CHART_COLUMNS
        chart = _chart(declared, spots)
        chart.anchor = TwoCellAnchor(
            _from=AnchorMarker(
                col=left, row=top, colOff=_INSET * bool(across), rowOff=_INSET * bool(down)
            ),
            to=AnchorMarker(col=left + CHART_COLUMNS, row=top + CHART_ROWS),
        )
        sheet.add_chart(chart)


def _chart(declared: Chart, spots: Mapping[str, Spot]) -> Any:
    chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    chart.title = _title(declared.title, 11, styles.ACCENT, bold=True)
    chart.roundedCorners = False
    chart.graphical_properties = GraphicalProperties(solidFill="FFFFFF", ln=_line("CBD2D9", 0.75))
    for axis, title, side in (
        (chart.x_axis, declared.x_title, "b"),
        (chart.y_axis, declared.y_title, "l"),
    ):
        axis.title = _title(title, 9, styles.MUTED)
        axis.delete = False  # openpyxl 3.1 leaves this out, and Excel then hides the axis
        axis.axPos, axis.crosses, axis.tickLblPos, axis.majorTickMark = side, "min", "low", "out"
        axis.txPr = _text(9, styles.MUTED)
        axis.graphicalProperties = GraphicalProperties(ln=_line("9AA5B1", 0.75))
        axis.number_format = declared.format if side == "l" else "General"
        axis.numFmt.sourceLinked = False
    chart.x_axis.majorGridlines = None
    chart.y_axis.majorGridlines.spPr = GraphicalProperties(ln=_line("E4E7EB", 0.5))
    if declared.log:
        chart.y_axis.scaling.logBase = 10
    for curve in declared.curves:
        chart.series.append(_series(curve, spots))
    if len(declared.curves) == 1:
        chart.legend = None
    else:
        chart.legend.position, chart.legend.overlay = "b", False
        chart.legend.txPr = _text(9, styles.INK)
        chart.legend.legendEntry = [
            LegendEntry(idx=number, delete=True)
            for number, curve in enumerate(declared.curves)
            if not curve.in_legend
        ]
    return chart


def _series(curve: Curve, spots: Mapping[str, Spot]) -> Any:
    x, y = (spots[name].area.absolute for name in feed_names(curve))
    series = Series(y, x, title=curve.name)
    if curve.name.startswith("{"):
        series.tx = SeriesLabel(strRef=StrRef(spots[curve.name[1:-1]].area.absolute))
    colour = styles.CURVE_COLOURS[curve.colour % len(styles.CURVE_COLOURS)]
    series.smooth = False
    series.marker.symbol = "none"
    if curve.look in ("dots", "marked"):
        joining, size = (
            (_line(colour, 1.75), 6) if curve.look == "marked" else (LineProperties(noFill=True), 3)
        )
        series.graphicalProperties = GraphicalProperties(ln=joining)
        series.marker.symbol, series.marker.size = "circle", size
        series.marker.graphicalProperties = GraphicalProperties(
            solidFill=colour, ln=_line(colour, 0.5)
        )
    else:
        line = _line(colour, 1.75 if curve.look == "line" else 1)
        line.prstDash = "sysDash" if curve.look == "dashes" else "solid"
        series.graphicalProperties = GraphicalProperties(ln=line)
    return series


def _line(colour: str, points: float) -> Any:
    return LineProperties(solidFill=colour, w=int(points * _POINT))


def _letters(size: int, colour: str, bold: bool = False) -> Any:
    return CharacterProperties(
        sz=100 * size, b=bold, solidFill=colour, latin=Font(typeface="Calibri")
    )


def _text(size: int, colour: str) -> Any:
    letters = _letters(size, colour)
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=letters), endParaRPr=letters)])


def _title(text: str, size: int, colour: str, *, bold: bool = False) -> Any:
    letters = _letters(size, colour, bold)
    paragraph = Paragraph(
        pPr=ParagraphProperties(defRPr=letters), r=[RegularTextRun(letters, text)]
    )
    return Title(tx=Text(rich=RichText(p=[paragraph])), overlay=False)
