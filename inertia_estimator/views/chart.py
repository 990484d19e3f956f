"""Charts over time as inline SVG: the report needs no script, and the install no plot library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.dynamics.inertia import NAMES, Body
from inertia_estimator.estimation.result import Estimate
from inertia_estimator.views import geometry, wording

_WIDTH, _HEIGHT = 340, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 320, 26, 166
_SETTLING = 0.2  # part of a run whose wide error bars may leave the chart


def css_colour(colour: geometry.Colour) -> str:
    """The colour without its opacity."""
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour[:3])


BLUE, GREY, GREEN, ORANGE = map(
    css_colour, (geometry.MEASURED, geometry.UNIDENTIFIED, geometry.TRUE, geometry.CENTRE)
)


@dataclass(frozen=True, eq=False)
class Curve:
    values: Array
    colour: str
    dashed: bool = False
    spread: Array | None = None  # half the height of a band around the values


def parameter_chart(
    index: int, past: Sequence[tuple[float, Estimate]], truth: Body | None = None
) -> str:
    """One of ``NAMES`` over time in its 95 % band; empty before there is an estimate."""
    past = [(time, estimate) for time, estimate in past if estimate.state != "waiting"]
    if len(past) < 2:
        return ""
    values = np.array([estimate.body.values()[index] for _, estimate in past])
    spread = 1.96 * np.sqrt([estimate.covariance[index, index] for _, estimate in past])
    identified = past[-1][1].identified[NAMES[index]]
    curves = [Curve(values, BLUE if identified else GREY, spread=spread)]
    if truth is not None:
        curves.append(Curve(np.full(len(past), truth.values()[index]), GREEN, dashed=True))
    title = f"{wording.TITLES[index]} ({wording.UNITS[index]})"
    times = np.array([time for time, _ in past])
    return chart(title if identified else f"{title}: not identified", times, curves)


def chart(title: str, times: Array, curves: Sequence[Curve]) -> str:
    """Curves over ``times`` in s, scaled to show all of them once they have settled."""
    low, high = _range(curves)
    end = max(float(times[-1]), 1e-3)

    def x(time: Array) -> Array:
        return np.interp(time, [0, end], [_LEFT, _RIGHT])

    def y(value: Array) -> Array:
        return _BOTTOM - (_BOTTOM - _TOP) * np.clip((value - low) / (high - low), -20, 20)

    parts = [f'<text x="8" y="16" font-size="12" font-weight="600">{escape(title)}</text>']
    for value, text in _ticks(low, high):
        parts.append(f'<path d="M{_LEFT} {y(value):.1f}H{_RIGHT}" stroke="#e4e4e4"/>')
        parts.append(
            f'<text x="{_LEFT - 5}" y="{y(value) + 4:.1f}" text-anchor="end">{text}</text>'
        )
    for time, text in _ticks(0, end):
        parts.append(f'<text x="{x(time):.1f}" y="181" text-anchor="middle">{text} s</text>')
    box = _LEFT, _TOP, _RIGHT - _LEFT, _BOTTOM - _TOP  # a nested picture clips what it holds
    parts.append(
        '<svg x="{}" y="{}" width="{}" height="{}" viewBox="{} {} {} {}">'.format(*box * 2)
    )
    for curve in curves:
        if curve.spread is not None:
            edges = np.concatenate(
                [curve.values + curve.spread, (curve.values - curve.spread)[::-1]]
            )
            outline = points(x(np.concatenate([times, times[::-1]])), y(edges))
            parts.append(f'<polygon points="{outline}" fill="{curve.colour}" opacity="0.2"/>')
        dashes = ' stroke-dasharray="5 3"' if curve.dashed else ""
        parts.append(
            f'<polyline points="{points(x(times), y(curve.values))}" fill="none" '
            f'stroke="{curve.colour}" stroke-width="1.4" stroke-linejoin="round"{dashes}/>'
        )
    return svg(title, _WIDTH, _HEIGHT, [*parts, "</svg>"])


def svg(description: str, width: int, height: int, parts: Sequence[str]) -> str:
    """A picture that takes the width of its container."""
    return (
        f'<svg viewBox="0 0 {width} {height}" width="100%" role="img" font-size="11" fill="#333" '
        f'aria-label="{escape(description)}">{"".join(parts)}</svg>'
    )


def points(xs: Array, ys: Array) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True) if math.isfinite(x + y))


def round_step(span: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that fits into ``span``."""
    power = 10.0 ** math.floor(math.log10(span))
    return power * (5 if span >= 5 * power else 2 if span >= 2 * power else 1)


def _range(curves: Sequence[Curve]) -> tuple[float, float]:
    settled = 0 if curves[0].spread is None else int(_SETTLING * len(curves[0].values))
    shown = np.concatenate(
        [
            (curve.values + side * (0 if curve.spread is None else curve.spread))[settled:]
            for curve in curves
            for side in (-1, 1)
        ]
    )
    shown = shown[np.isfinite(shown)]
    low, high = (float(shown.min()), float(shown.max())) if len(shown) else (0.0, 0.0)
    margin = max(0.15 * (high - low), 1e-5 * abs(high), 1e-7)
    return low - margin, high + margin


def _ticks(low: float, high: float) -> list[tuple[Array, str]]:
    step = round_step((high - low) / 2.5)
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return [(value, wording.rounded(value, 10.1 * step)) for value in values]
