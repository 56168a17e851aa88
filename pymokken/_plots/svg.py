"""A scene as SVG. Text stays text, so the browser's fonts cover every script."""

from __future__ import annotations

import base64
import struct
import zlib
from html import escape

import numpy as np

from .labels import one_line
from .scene import (
    FONTS,
    INK,
    NAME_GAP,
    PAPER,
    TEXT_SIZE,
    Band,
    Cells,
    Line,
    Marks,
    Points,
    Scene,
    Shape,
    Text,
)

_BASELINE = 0.35  # below the middle of a line of text, as a share of its size
_LEAST_PIXELS = 480  # so that cells keep sharp edges in a viewer that smooths pictures
_LEAST_ZOOM = 0.7  # on a screen that is narrower still, the chart scrolls
# Corners, in units of a marker's radius.
_OUTLINES: dict[str, Points] = {
    "s": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "^": [(0, -1), (1, 1), (-1, 1)],
    "D": [(0, -1.4), (1.4, 0), (0, 1.4), (-1.4, 0)],
}


def as_svg(scene: Scene, description: str) -> str:
    """On its own white paper, so that it can be read on a page of any colour."""
    width, height = _number(scene.width), _number(scene.height)
    shapes = sorted(scene.shapes, key=lambda shape: not isinstance(shape, Cells))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}pt" height="{height}pt" style="--least:{_LEAST_ZOOM * scene.width:.0f}pt" '
        f'role="img" font-family="{",".join(FONTS)},sans-serif" font-size="{TEXT_SIZE:g}" '
        f'fill="{INK}" text-anchor="middle"><title>{escape(one_line(description))}</title>'
        f'<rect width="{width}" height="{height}" fill="{PAPER}"/>'
        f"{''.join(map(_shape, shapes))}</svg>"
    )


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _path(points: Points) -> str:
    return "M" + " ".join(f"{_number(x)},{_number(y)}" for x, y in points)


def _shape(shape: Shape) -> str:
    if isinstance(shape, Line):
        return _line(shape)
    if isinstance(shape, Band):
        return f'<path d="{_path(shape.points)}z" fill="{shape.color}" opacity="{shape.opacity}"/>'
    if isinstance(shape, Marks):
        return _marks(shape)
    if isinstance(shape, Cells):
        return _cells(shape)
    return _text(shape)


def _line(line: Line) -> str:
    style = f'fill="none" stroke="{line.color}" stroke-width="{line.width:g}"'
    if line.dashes:
        style += f' stroke-dasharray="{" ".join(map(_number, line.dashes))}"'
    return f'<path d="{_path(line.points)}" {style}/>'


def _marks(marks: Marks) -> str:
    r, parts = marks.radius, []
    for x, y in marks.points:
        if marks.marker == "o":
            parts.append(f'<circle cx="{_number(x)}" cy="{_number(y)}" r="{r:g}"/>')
        else:
            corners = [(x + r * dx, y + r * dy) for dx, dy in _OUTLINES[marks.marker]]
            parts.append(f'<path d="{_path(corners)}z"/>')
    fill = PAPER if marks.hollow else marks.color
    return f'<g fill="{fill}" stroke="{marks.color}" stroke-width=".8">{"".join(parts)}</g>'


def _text(text: Text) -> str:
    x, y = _number(text.x), _number(text.y)
    attributes = f'x="{x}" y="{_number(text.y + _BASELINE * text.size)}"'
    if text.anchor != "middle":
        attributes += f' text-anchor="{text.anchor}"'
    if text.size != TEXT_SIZE:
        attributes += f' font-size="{text.size:g}"'
    if text.color != INK:
        attributes += f' fill="{text.color}"'
    if text.bold:
        attributes += ' font-weight="bold"'
    if text.upward:
        attributes += f' transform="rotate(-90 {x} {y})"'
    return f"<text {attributes}>{escape(text.text)}</text>"


def _cells(cells: Cells) -> str:
    """As one small picture: a shape for each pair of hundreds of items would take megabytes."""
    pixels = cells.rgb()
    for axis, count in enumerate(cells.values.shape):
        pixels = pixels.repeat(max(_LEAST_PIXELS // count, 1), axis)
    row = cells.height / len(cells.values)
    names = [
        Text(cells.left - NAME_GAP, cells.top + (k + 0.5) * row, name, "end")
        for k, name in enumerate(cells.names)
    ]
    return (
        f'<image x="{_number(cells.left)}" y="{_number(cells.top)}" '
        f'width="{_number(cells.width)}" height="{_number(cells.height)}" '
        'preserveAspectRatio="none" style="image-rendering:pixelated" '
        f'href="data:image/png;base64,{base64.b64encode(_png(pixels)).decode()}"/>'
        + "".join(map(_text, names))
    )


def _png(pixels: np.ndarray) -> bytes:
    """Each row is stored as its difference from the one above, which is PNG's filter 2."""
    height, width, _ = pixels.shape
    rows = np.diff(pixels.reshape(height, -1), axis=0, prepend=np.uint8(0))
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # 8 bits, RGB
        b"IDAT" + zlib.compress(np.insert(rows, 0, 2, axis=1).tobytes()),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
