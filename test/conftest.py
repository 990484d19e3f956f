from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of supplied recordings, which lies beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the recordings in ../shared/data are absent")
    return folder
