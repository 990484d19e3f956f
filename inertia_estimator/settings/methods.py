"""The settings of the paper's estimator and the baselines."""

from dataclasses import dataclass

from inertia_estimator.settings.schema import Settings, setting


@dataclass(frozen=True)
class PaperMethodSettings(Settings):
    links: str = setting(
        "last",
        "What logdet, rls and ekf fit: the last link with the target, or all links with friction.",
        choices=("last", "all"),
    )
    alpha: float | None = setting(
        None,
        "logdet's α, the weight of the divergence from the URDF. By default the paper's: 100 on "
        "force rows and 0.1 on momentum rows.",
        minimum=1e-9,
        maximum=1e9,
    )
    beta: float = setting(
        0.01,
        "logdet's β, the weight of squared friction coefficients beside the divergence.",
        minimum=1e-9,
        maximum=1e9,
    )
    row_weights: tuple[float, ...] = setting(
        (),
        "The diagonal of W for logdet, rls and ekf: a weight for each free axis of the base, then "
        "on force rows one a joint. By default all 1.",
        minimum=0.0,
        maximum=1e12,
    )
    forgetting: float = setting(
        0.0,
        "The share of their information that logdet, rls and ekf drop with each sample: the "
        "paper's G over the information so far.",
        minimum=0.0,
        maximum=0.1,
    )
