"""Which motion would reveal a parameter that is not identified."""

from inertia_estimator.estimation.result import Estimate
from inertia_estimator.views.wording import unidentified


def advice(estimate: Estimate, has_gravity: bool) -> dict[str, str]:
    """A sentence for each unidentified parameter. Axes are those of the grasp frame."""
    return {name: _motion(name, has_gravity) for name in unidentified(estimate)}


def _motion(name: str, has_gravity: bool) -> str:
    if name == "m":
        lift = ", or raise and lower it at a long reach" if has_gravity else ""
        return f"Accelerate the hand back and forth along a line{lift}."
    if name.startswith("c"):
        first, second = (axis for axis in "xyz" if axis != name[1])
        tilt = f", or tilt {name[1]} from vertical to level" if has_gravity else ""
        return f"Swing the hand about its {first} or {second} axis{tilt}."
    if name[1] == name[2]:
        return f"Turn the hand briskly back and forth about its {name[1]} axis."
    return (
        f"Turn the hand briskly about its {name[1]} axis, about its {name[2]} axis, and about "
        "both at once."
    )
