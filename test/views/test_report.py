from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from made_up_estimates import IN_PLANE, estimate_of, random_body

from inertia_estimator import __version__
from inertia_estimator.dynamics.inertia import Body
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.estimation.method import Prediction
from inertia_estimator.resources import resource_path
from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.views.chart import Curve, chart
from inertia_estimator.views.geometry import Ellipsoid, Shape
from inertia_estimator.views.picture import pictures
from inertia_estimator.views.report import Run, write_report

MARKUP = '<script>"&'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def points(self, tag):
        found = next(attributes for name, attributes in self.elements if name == tag)
        return np.array([pair.split(",") for pair in found["points"].split()], dtype=float)


@pytest.fixture
def report(tmp_path):
    body, times = random_body(), np.arange(0, 3, 0.1)
    model = RobotModel(RobotSettings(urdf=resource_path("urdf/air_bearing.urdf"), frame="grasp"))
    model.name, model.joint_names = MARKUP, (MARKUP, "elbow", "wrist")
    estimate = estimate_of(body, IN_PLANE, frame=MARKUP, warnings=(f"Mind {MARKUP}.",))
    predictions = [(t, Prediction(t, *np.sin(t + np.arange(12).reshape(4, 3)))) for t in times]
    past = [(time, estimate) for time in times]
    run = Run(model, "planar", 9.81, estimate, body, past, predictions, {"log": MARKUP})

    def write(**changes):
        write_report(tmp_path / "report.html", replace(run, **changes))
        return Page((tmp_path / "report.html").read_text(encoding="utf-8"))

    return write


def test_the_report_has_every_part(report):
    page = report()
    assert [names.get("role") for _, names in page.elements].count("img") == 4 + 10 + 3 + 3
    assert page.text.count("no: a guess") == 6
    assert "Swing the hand about its x or y axis" in page.text
    assert "back and forth about its z axis" not in page.text
    assert __version__ in page.text


def test_it_loads_nothing_and_names_stay_text(report):
    page = report()
    assert not any(tag == "script" or {"src", "href"} & set(names) for tag, names in page.elements)
    assert "url(" not in page.text
    assert f"Mind {MARKUP}." in page.text


def test_a_run_with_no_data_or_no_target_has_a_report(report):
    waiting = estimate_of(random_body(), (), state="waiting")
    assert "no estimate" in report(estimate=waiting, estimates=[], predictions=[]).text
    assert "nan" not in report(truth=Body(0.0, np.zeros(3), np.zeros((3, 3)))).text


def test_a_chart_is_linear_with_larger_values_higher():
    times, values = np.array([0.0, 1, 4]), np.array([1.0, 3, 2])
    x, y = Page(chart("", times, [Curve(values, "red")])).points("polyline").T
    assert np.corrcoef(x, times)[0, 1] == pytest.approx(1)
    assert np.corrcoef(y, values)[0, 1] == pytest.approx(-1)


def test_a_picture_shows_the_outline_along_its_axis():
    cigar = Ellipsoid(np.zeros(3), np.eye(3)[:, [1, 2, 0]], np.array([0.3, 0.1, 0.1]))  # along y
    from_x, from_y, from_z = pictures([Shape("inertia", cigar, (0, 0, 0, 1))])[1:]
    for picture, ratio in ((from_x, 3), (from_y, 1), (from_z, 1 / 3)):
        width, height = np.ptp(Page(picture).points("polygon"), axis=0)
        assert width / height == pytest.approx(ratio, rel=0.01)
