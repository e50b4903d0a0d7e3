"""The buttons' icons, drawn from a few strokes each on a 10 by 10 field."""

import io
import re

from PIL import Image, ImageDraw

_BACKGROUND, _STROKE = "#1F3A5F", "#FFFFFF"
_DRAWN_AT = 192  # larger than any icon, so that shrinking smooths the edges


def icon(strokes: str, size: int = 32) -> bytes:
    """`strokes` is lines parted by spaces; a line is points such as 18 (x = 1, y = 8 down)."""
    picture = Image.new("RGBA", (_DRAWN_AT, _DRAWN_AT))
    draw = ImageDraw.Draw(picture)
    draw.rounded_rectangle((0, 0, _DRAWN_AT - 1, _DRAWN_AT - 1), 30, fill=_BACKGROUND)
    for line in strokes.split():
        points = [(24 + 16 * int(x), 24 + 16 * int(y)) for x, y in re.findall(r"(\d)(\d)", line)]
        draw.line(points, _STROKE, 13, joint="curve")
        for x, y in points:
            draw.ellipse((x - 6, y - 6, x + 6, y + 6), _STROKE)
    buffer = io.BytesIO()
    picture.resize((size, size), Image.Resampling.LANCZOS).save(buffer, "PNG")
    return buffer.getvalue()
