"""The paper's four figures, with ``calibrated`` beside ``logdet``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import convolve1d

from inertia_estimator.arrays import Array
from inertia_estimator.benchmarks.paper.cases import CASES, LOGDET_TIME, PAPER
from inertia_estimator.benchmarks.paper.scores import Runs, motion_of, setups
from inertia_estimator.benchmarks.paper.traces import Curve, Trace
from inertia_estimator.benchmarks.parallel import run_all
from inertia_estimator.dynamics.inertia import NAMES
from inertia_estimator.files import atomic_writer

Drawn = Sequence[tuple[Curve, Trace]]

_COLOURS = {"logdet": "#d55e00", "calibrated": "#0072b2"}
_UNITS = ("kg", *["mm"] * 3, *["g m²"] * 6)
_FROM_SI = np.array([1.0, *[1e3] * 9])
_SECOND = np.full(10, 0.1)  # the window that a prediction error is averaged over


def draw(runs: Runs, seed: int, folder: Path, jobs: int) -> list[Path]:
    """Writes the figures of one seed, and returns their paths."""
    curves = _curves(runs, seed)
    drawn = list(zip(curves, run_all(Curve.trace, curves, jobs, "Figures"), strict=True))
    paths = []
    for scenario, title in (("ground", "On the ground, 10 kg"), ("orbital", "In orbit, 50 kg")):
        own = [pair for pair in drawn if pair[0].case.scenario == scenario]
        figures = {"errors": _errors(own, title), "parameters": _parameters(own[-2:], title)}
        for name, figure in figures.items():
            paths.append(folder / f"{scenario}_{name}.png")
            with atomic_writer(paths[-1]) as file:
                figure.savefig(file.buffer, format="png", dpi=90)
    return paths


def _curves(runs: Runs, seed: int) -> list[Curve]:
    """The cases that the paper draws. The last two of a scenario also show their parameters."""
    ground = [case for case in CASES if (case.scenario, case.mass) == ("ground", 10)]
    orbital = [case for case in CASES if case.mass == 50 and case.error]
    curves = []
    for case in ground + orbital:
        columns, run = setups(case, PAPER), runs[motion_of(case, PAPER)]
        curves.append(Curve(case, columns["logdet"], run, seed))
        if case != orbital[0]:  # fused rows are the same for both cases in orbit
            longer = columns["calibrated"]._replace(duration=LOGDET_TIME["orbital"])
            curves.append(Curve(case, longer, run, seed))
    return curves


def _errors(drawn: Drawn, title: str) -> Figure:
    panels = {"divergence": "D of hand + target", "effort_error": "Effort error, RMS (N m)"}
    if drawn[0][0].case.scenario == "orbital":
        panels["momentum_error"] = "Momentum error, RMS (SI)"
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axes, (name, label) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for curve, trace in drawn:
            values = getattr(trace, name)
            if name != "divergence":
                values = np.sqrt(convolve1d(values**2, _SECOND, mode="nearest"))
            _plot(axes, curve, trace.time, values)
        axes.set(xscale="log", yscale="log", xlabel="Time (s)", ylabel=label)
        axes.grid(alpha=0.3)
    for curve, trace in drawn:
        if curve.setup.method == "logdet":
            figure.axes[0].plot(trace.time[-1], curve.case.published, "k*", label="published")
    return _finish(figure, title)


def _parameters(drawn: Drawn, title: str) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    truth = _FROM_SI * drawn[0][0].run.target.values()
    for index, axes in enumerate(figure.subplots(2, 5, sharex=True).flat):
        late = []
        for curve, trace in drawn:
            values = _FROM_SI[index] * trace.values[:, index]
            _plot(axes, curve, trace.time, values)
            late.append(values[len(values) // 10 :])
        axes.axhline(truth[index], color="black", linestyle=":", linewidth=1, label="truth")
        # The first seconds would set a scale on which nothing else can be seen.
        reach = 1.5 * np.abs(np.concatenate(late) - truth[index]).max()
        axes.set(xscale="log", ylim=(truth[index] - reach, truth[index] + reach))
        axes.set_title(f"{NAMES[index]} ({_UNITS[index]})", fontsize=9)
        axes.set_xlabel("Time (s)" if index >= 5 else "", fontsize=9)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(labelsize=8)
    return _finish(figure, f"{title}: the target alone")


def _plot(axes: Axes, curve: Curve, time: Array, values: Array) -> None:
    case, setup = curve.case, curve.setup
    dashed = not case.error or (case.scenario, setup.rows) == ("orbital", "force")
    axes.plot(
        time,
        values,
        color=_COLOURS[setup.method],
        linestyle="--" if dashed else "-",
        linewidth=1.1,
        label=f"{setup.method}, {setup.rows}, {100 * case.error:g} % error",
    )


def _finish(figure: Figure, title: str) -> Figure:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.suptitle(title, fontsize=11)
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=5, fontsize=8, frameon=False
    )
    return figure
