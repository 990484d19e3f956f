"""What every export is made from, and the comment that says how far its values can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

from inertia_estimator import __version__
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.estimation.result import Estimate
from inertia_estimator.views import wording


@dataclass(frozen=True)
class Source:
    estimate: Estimate
    model: RobotModel
    flange: str  # the link that a controller calls its flange; empty to find it by its usual name


@dataclass(frozen=True)
class Document:
    text: str
    cautions: list[str]  # they stand in the text too


def cautions_on(estimate: Estimate) -> list[str]:
    """What must not be taken as measured."""
    cautions = []
    if estimate.state != "converged":
        cautions.append(f"NOT CONVERGED ({estimate.state}): {wording.STATES[estimate.state]}.")
    if missing := wording.unidentified(estimate):
        cautions.append(f"NOT IDENTIFIED, so guessed and not measured: {', '.join(missing)}.")
    return cautions


def comment_lines(estimate: Estimate, remarks: Sequence[str]) -> list[str]:
    """Lines of printable ASCII, so that no name or warning can break out of a comment."""
    lines = [
        f"Estimated by inertia_estimator {__version__}, in the frame '{estimate.frame}'.",
        *remarks,
        *(f"Warning: {warning}" for warning in estimate.warnings),
        "Inertia is about the centre of mass; +/- is one standard deviation.",
        *(
            f"  {row.title:<5} {row.value} +/- {row.std} {row.unit.replace('²', '^2')}"
            + ("" if row.identified else "  (not identified)")
            for row in wording.rows(estimate)
        ),
    ]
    return [line.replace("±", "+/-").encode("unicode_escape").decode("ascii") for line in lines]


def hash_comment(estimate: Estimate, remarks: Sequence[str]) -> str:
    """The comment as YAML and URScript write it."""
    return "".join(f"# {line}\n" for line in comment_lines(estimate, remarks))
