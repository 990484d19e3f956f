"""The settings of the paper's estimator and the baselines."""

from dataclasses import dataclass

from inertia_estimator.settings.schema import Settings


@dataclass(frozen=True)
class PaperMethodSettings(Settings):
    pass
