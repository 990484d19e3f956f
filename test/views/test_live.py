import re
import shutil
import socket

import numpy as np
import pytest
from made_up_estimates import IN_PLANE, estimate_of, random_body

from inertia_estimator import InputError
from inertia_estimator.dynamics.model import RobotModel
from inertia_estimator.settings.robot import RobotSettings
from inertia_estimator.signals.messages import BaseMessage, JointMessage

LiveView = pytest.importorskip("inertia_estimator.views.live").LiveView

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
URDF = """<robot name="arm">
  <link name="base"/><link name="arm"/><link name="tool"/>
  <joint name="turn" type="continuous"><parent link="base"/><child link="arm"/></joint>
  <joint name="end" type="fixed"><parent link="arm"/><child link="tool"/>
    <origin xyz="1 0 0"/></joint>
</robot>"""


@pytest.fixture
def model():
    return RobotModel(RobotSettings(urdf=URDF, frame="tool"))


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=CHROMIUM, args=[*QUIET, "--enable-unsafe-swiftshader"]
        )
        page = browser.new_page(viewport={"width": 800, "height": 400})
        page.set_default_timeout(90_000)
        yield page
        browser.close()


def blue_pixels(page):
    """Where the 3D view, left of the panel, has the colour of a measured shape."""
    png = page.screenshot(clip={"x": 0, "y": 0, "width": 380, "height": 400})
    pixels = pytest.importorskip("imageio.v3").imread(png).astype(int)
    return np.argwhere(pixels[..., 2] > pixels[..., 0] + 25)


def wait_for_picture(page, accept):
    for _ in range(60):
        if accept(found := blue_pixels(page)):
            return found
        page.wait_for_timeout(300)
    raise AssertionError(f"the picture has {len(found)} blue pixels, not as expected")


def test_chromium_shows_the_estimate_and_follows_the_base(model, page):
    body, problems = random_body(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.route(
        re.compile(r"^https?://(?!127\.0\.0\.1)"),
        lambda route: (problems.append(route.request.url), route.abort()),
    )
    with LiveView(model, port=0) as view:
        assert view.url.startswith("http://127.0.0.1:")
        view.add(JointMessage(0.0, ["finger", *model.joint_names], [np.nan, 0.2]))
        for step in range(5):
            view.show(estimate_of(body, IN_PLANE, time=step / 10, warnings=("<b>Mind</b>",)), body)
        page.goto(view.url)
        page.get_by_text("converged").wait_for()
        assert page.get_by_text("not identified").count() == 6
        assert page.get_by_text(f"{body.mass:.4f} ± 0.0012").is_visible()
        assert page.get_by_text("<b>Mind</b>").count() == 1
        assert page.get_by_role("img", name="mass (kg)").is_visible()
        before = wait_for_picture(page, lambda found: len(found) > 200)[:, 0].mean()

        view.add(BaseMessage(0.5, [0, 0, 0.25, 0, 0, 0, 1]))
        view.show(estimate_of(body, IN_PLANE, time=0.5, state="estimating"), body)
        page.get_by_text("estimating").wait_for()
        wait_for_picture(page, lambda found: len(found) > 200 and found[:, 0].mean() < before - 20)
    assert problems == []


def test_a_replay_waits_for_the_browser_and_can_be_wound_on(model, page):
    body = random_body()
    with LiveView(model, port=0, replay=True) as view:
        for second in range(1001):
            state = "estimating" if second < 500 else "converged"
            view.show(estimate_of(body, time=float(second), state=state))
        assert not view.is_playing
        page.goto(view.url)
        page.get_by_text("estimating").wait_for()
        assert view.is_playing
        page.get_by_role("slider").press("End")
        page.get_by_text("at 1000.0 s").wait_for()
        assert not view.is_playing


def test_a_port_that_is_taken_gives_way_to_the_next(model):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with LiveView(model, port=port) as view:
            assert int(view.url.rpartition(":")[2]) > port


def test_no_port_to_listen_on_is_refused(model, monkeypatch):
    monkeypatch.setattr("inertia_estimator.views.live._PORTS_TRIED", 1)
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="listen"):
        LiveView(model, port=taken.getsockname()[1])
