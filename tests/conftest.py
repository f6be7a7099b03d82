import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("BACAP_PUBLIC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("BACAP_PUBLIC_DATA does not name the folder of public data (see docs/data.md)")
    return Path(folder)
