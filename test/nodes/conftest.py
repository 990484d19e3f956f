import pytest

from inertia_estimator.nodes.processes import isolate_ros


@pytest.fixture(scope="session", autouse=True)
def _own_domain():
    isolate_ros()


@pytest.fixture
def graph():
    from ros_graph import Graph

    with Graph() as graph:
        yield graph
