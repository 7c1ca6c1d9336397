import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """The public benchmark data; skips the test where it is absent."""
    folder = Path(os.environ.get("UAV_OP_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no public data in {folder}; set UAV_OP_DATA (see docs/contributing.md)")
    return folder
