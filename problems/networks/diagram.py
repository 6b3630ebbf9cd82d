"""A one-line diagram of any small network, as SVG. A point is the complex number x + jy, with y downwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from itertools import pairwise
from typing import Literal

import numpy as np

from problems.model.document import Picture
from problems.networks.layout import Bar, place

_LETTER, _LINE = 7.2, 16  # The room that a character and a line of text take.
_SYMBOL = 17  # Half the length of a transformer or an impedance.
_FAULT_COLOUR = "#c62828"


@dataclass(frozen=True)
class DrawnBranch:
    """A label may have several lines."""

    start: int
    end: int
    label: str = ""
    symbol: Literal["line", "transformer", "impedance"] = "line"


@dataclass(frozen=True)
class Device:
    """Something at a bus. "ground" is an impedance to the reference.

    A generator with a `transformer` label, even an empty one, stands behind a transformer.
    """

    bus: int
    symbol: Literal["generator", "load", "ground", "fault", "injection"]
    label: str = ""
    transformer: str | None = None


def one_line(
    branches: Sequence[DrawnBranch], devices: Sequence[Device], caption: str = "One-line diagram"
) -> Picture:
    """Draw a network. It reads well up to about a dozen buses."""
    pairs = [(branch.start, branch.end) for branch in branches]
    buses = {bus for pair in pairs for bus in pair} | {device.bus for device in devices}
    devices_at = {bus: [device for device in devices if device.bus == bus] for bus in buses}
    offsets = {bus: _side_by_side(devices_at[bus]) for bus in buses}
    widths = {bus: max(44, 2 * max(offsets[bus], default=0)) for bus in buses}
    sources = frozenset(device.bus for device in devices if device.symbol in ("generator", "ground"))
    labels = [branch.label for branch in branches] + [device.label for device in devices]
    bars, routes = place(
        pairs, widths, sources, gap=max(110, 44 + max(_size(label).real for label in labels))
    )

    sheet = _Sheet()
    for bus, bar in sorted(bars.items()):
        left = complex(bar.left, bar.centre.imag)
        sheet.path([left, complex(bar.right, left.imag)], ' stroke-width="6"')
        sheet.text(str(bus), left - 8 - _size(str(bus)).real / 2, ' font-weight="bold" font-size="15"')
        for device, offset in zip(devices_at[bus], offsets[bus], strict=True):
            _draw_device(sheet, device, bar, offset)
    for branch, route in zip(branches, routes, strict=True):
        _draw_branch(sheet, branch, route)
    for branch, route in zip(branches, routes, strict=True):
        sheet.label_beside(branch.label, route[1], route[2], has_symbol=branch.symbol != "line")
    return Picture(sheet.svg(caption), caption)


def _size(text: str) -> complex:
    lines = text.splitlines()
    return complex(_LETTER * max(map(len, lines), default=0), _LINE * len(lines))


def _side_by_side(devices: Sequence[Device]) -> list[float]:
    """Offsets from the centre of a bus that keep its devices and their labels apart."""
    offsets = [0.0] * len(devices)
    for at, (before, device) in enumerate(pairwise(devices), 1):
        for_labels = (_size(before.label).real + _size(device.label).real) / 2 + 14
        beside = before.label if before.symbol == "ground" else before.transformer or ""
        offsets[at] = offsets[at - 1] + max(48, for_labels, _size(beside).real + 36)
    return [offset - offsets[-1] / 2 for offset in offsets]


def _draw_branch(sheet: "_Sheet", branch: DrawnBranch, route: list[complex]) -> None:
    if branch.symbol == "line":
        sheet.path(route)
        return
    middle, along = (route[1] + route[2]) / 2, (route[2] - route[1]) / abs(route[2] - route[1])
    sheet.path([*route[:2], middle - _SYMBOL * along])
    sheet.path([middle + _SYMBOL * along, *route[2:]])
    (_draw_transformer if branch.symbol == "transformer" else _draw_impedance)(sheet, middle, along)


def _draw_transformer(sheet: "_Sheet", middle: complex, along: complex) -> None:
    for side in (-1, 1):
        sheet.circle(middle + side * (_SYMBOL - 11) * along, 11)


def _draw_impedance(sheet: "_Sheet", middle: complex, along: complex) -> None:
    corners = [complex(_SYMBOL * x, 6 * y) for x, y in ((1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1))]
    sheet.path([middle + corner * along for corner in corners])


def _draw_device(sheet: "_Sheet", device: Device, bar: Bar, offset: float) -> None:
    out = bar.outward

    def at(distance: float, across: float = 0) -> complex:
        return bar.centre + offset + distance * out + across

    length, colour = 44, ""
    if device.symbol == "generator":
        stem = 24
        if device.transformer is not None:
            sheet.path([at(0), at(14)])
            _draw_transformer(sheet, at(14 + _SYMBOL), out)
            sheet.text(device.transformer, at(14 + _SYMBOL, 18 + _size(device.transformer).real / 2))
            stem = 26 + 2 * _SYMBOL
        sheet.path([at(0 if device.transformer is None else stem - 12), at(stem)])
        sheet.circle(at(stem + 15), 15)
        sheet.shapes.append(f'<path d="M{_xy(at(stem + 15, -9))}q4.5 -10 9 0t9 0"/>')
        length = stem + 30
    elif device.symbol == "ground":
        sheet.path([at(0), at(14)])
        _draw_impedance(sheet, at(14 + _SYMBOL), out)
        sheet.path([at(14 + 2 * _SYMBOL), at(60)])
        for distance, half in ((60, 12), (65, 8), (70, 3)):
            sheet.path([at(distance, -half), at(distance, half)])
        sheet.text(device.label, at(14 + _SYMBOL, 13 + _size(device.label).real / 2))
        return
    elif device.symbol == "fault":
        colour = f' color="{_FAULT_COLOUR}"'
        sheet.path(
            [at(44, 7), at(27, -6), at(30, 7), at(13, 0)],
            f'{colour} stroke="currentColor" stroke-width="2.2"',
        )
        sheet.path([at(3, -4), at(17, -5), at(12, 6)], f'{colour} fill="currentColor" stroke="none"')
    else:
        tip, base = (44, 32) if device.symbol == "load" else (4, 16)
        sheet.path([at(0), at(42)])
        sheet.path([at(tip), at(base, -5), at(base, 5), at(tip)], ' fill="currentColor"')
    sheet.text(device.label, at(length + 5 + _size(device.label).imag / 2), colour)


@lru_cache(maxsize=1024)
def _xy(point: complex) -> str:
    return f"{round(point.real, 1):g} {round(point.imag, 1):g}"


class _Sheet:
    """The shapes drawn so far, and points along them for labels to keep clear of."""

    def __init__(self) -> None:
        self.shapes: list[str] = []
        self._texts: list[str] = []
        self._taken: list[complex] = []

    def _take(self, corners: Sequence[complex]) -> None:
        for start, end in pairwise(corners):
            count = int(abs(end - start) / 10) + 1
            self._taken += [start + (end - start) * (at / count) for at in range(count + 1)]

    def path(self, corners: Sequence[complex], style: str = "") -> None:
        self.shapes.append(f'<path d="M{"L".join(map(_xy, corners))}"{style}/>')
        self._take(corners)

    def circle(self, centre: complex, radius: float) -> None:
        self.shapes.append(f'<circle cx="{centre.real:.1f}" cy="{centre.imag:.1f}" r="{radius}"/>')
        self._taken += [centre + radius * 1j ** (turn / 2) for turn in range(8)]

    def text(self, text: str, centre: complex, style: str = "") -> None:
        half = _size(text) / 2
        for row, line in enumerate(text.splitlines()):
            baseline = centre.imag - half.imag + _LINE * row + 12.5
            self._texts.append(f'<text x="{centre.real:.1f}" y="{baseline:.1f}"{style}>{escape(line)}</text>')
        self._take([centre + corner for corner in (half, half.conjugate(), -half, -half.conjugate(), half)])

    def label_beside(self, text: str, start: complex, end: complex, *, has_symbol: bool) -> None:
        """Write beside a stretch of line, as near its middle as there is room."""
        half, normal = _size(text) / 2 + (7 + 4j), (end - start) / abs(end - start) * 1j
        normal = -normal if (normal.imag, -normal.real) > (0, 0) else normal  # Above, or else to the right.
        away = abs(half.real * normal.real) + abs(half.imag * normal.imag) + (8 if has_symbol else 0.5)

        taken = np.array(self._taken)

        def crowding(centre: complex) -> int:
            offsets = taken - centre
            return int(np.count_nonzero((abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag)))

        best, least = start, len(self._taken)
        for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.05, 0.95):
            for side in (1, -1):
                centre = start + (end - start) * share + side * away * normal
                if least and (found := crowding(centre)) < least:
                    best, least = centre, found
        self.text(text, best)

    def svg(self, description: str) -> str:
        xs, ys = [point.real for point in self._taken], [point.imag for point in self._taken]
        left, top, width, height = min(xs) - 10, min(ys) - 10, max(xs) - min(xs) + 20, max(ys) - min(ys) + 20
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" '
            f'viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
            f'width="{width:.0f}" height="{height:.0f}" role="img" aria-label="{escape(description)}">'
            '<g fill="none" stroke="currentColor" stroke-width="1.5" stroke-linejoin="round">'
            f'{"".join(self.shapes)}</g><g fill="currentColor" font-family="Helvetica, Arial, sans-serif" '
            'font-size="13" text-anchor="middle">'
            f"{''.join(self._texts)}</g></svg>"
        )
