"""The shapes of an estimate as SVG: a view in 3D and one along each axis of the grasp frame."""

from collections.abc import Sequence

import numpy as np

from inertia_estimator.arrays import Array
from inertia_estimator.views.chart import css_colour, points, round_step, svg
from inertia_estimator.views.geometry import Shape

_SIZE = 260
_AXIS_COLOURS = ("#c0392b", "#27863b", "#2456c4")  # red, green and blue, as in rviz2
_ANGLES = np.linspace(0, 2 * np.pi, 61)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
# The directions in the grasp frame that point to the right and upwards in each view.
_VIEWS = {
    "In 3D": np.array([[-0.574, 0.819, 0], [-0.346, -0.242, 0.906]]),
    "Seen from +x": np.array([[0.0, 1, 0], [0, 0, 1]]),
    "Seen from +y": np.array([[-1.0, 0, 0], [0, 0, 1]]),
    "Seen from +z": np.array([[1.0, 0, 0], [0, 1, 0]]),
}


def pictures(shapes: Sequence[Shape]) -> list[str]:
    """Four parallel projections at one scale, which show the frame's origin and every shape."""
    # An unidentified centre of mass may be uncertain by metres; it is left to run off the page.
    solids = [shape.ellipsoid for shape in shapes if shape.name != "com_uncertainty"]
    centre = 0.7 * solids[0].centre
    reach = max(np.linalg.norm(solid.centre - centre) + solid.semi_axes.max() for solid in solids)
    radius = 1.15 * max(float(reach), float(np.linalg.norm(centre)), 0.02)
    return [_picture(title, view, shapes, centre, radius) for title, view in _VIEWS.items()]


def _picture(title: str, view: Array, shapes: Sequence[Shape], centre: Array, radius: float) -> str:
    scale = _SIZE / (2 * radius)
    projection = scale * view * [[1], [-1]]  # m to pixels, whose y points down
    origin = _SIZE / 2 - projection @ centre
    parts = [part for shape in shapes for part in _shape(shape, projection, origin)]
    for name, colour, direction in zip("xyz", _AXIS_COLOURS, projection.T, strict=True):
        if direction.any():
            tip, text = (origin + length * radius * direction for length in (0.3, 0.37))
            parts.append(_line(np.column_stack([origin, tip]), colour, 'stroke-width="2"'))
            parts.append(
                f'<text x="{text[0] - 3:.1f}" y="{text[1] + 4:.1f}" fill="{colour}">{name}</text>'
            )
    bar = round_step(0.6 * radius)
    parts.append(f'<path d="M10 250h{bar * scale:.1f}" stroke="#333" stroke-width="2"/>')
    parts.append(f'<text x="10" y="243">{1000 * bar:g} mm</text>')
    parts.append(f'<text x="10" y="18" font-size="13" font-weight="600">{title}</text>')
    return svg(title, _SIZE, _SIZE, parts)


def _shape(shape: Shape, projection: Array, origin: Array) -> list[str]:
    centre = (origin + projection @ shape.ellipsoid.centre)[:, None]
    axes = projection @ (shape.ellipsoid.rotation * shape.ellipsoid.semi_axes)
    directions, lengths, _ = np.linalg.svd(axes)
    outline = centre + directions * lengths @ _CIRCLE
    colour, opacity = css_colour(shape.colour), shape.colour[3]
    if shape.name == "true_inertia":
        return [_line(outline, colour, 'stroke-width="2" stroke-dasharray="6 5"')]
    parts = [
        f'<polygon points="{points(*outline)}" stroke="{colour}" fill="{colour}" '
        f'fill-opacity="{opacity if opacity == 1 else 0.6 * opacity:.2f}"/>'
    ]
    if shape.name == "inertia":  # its three principal sections give it depth
        rings = [centre + axes[:, pair] @ _CIRCLE for pair in ([0, 1], [0, 2], [1, 2])]
        parts += [_line(ring, colour, 'opacity="0.5"') for ring in rings]
    return parts


def _line(pixels: Array, colour: str, style: str) -> str:
    return f'<polyline points="{points(*pixels)}" fill="none" stroke="{colour}" {style}/>'
