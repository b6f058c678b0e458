import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=12)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of reference data, which is not ours to distribute."""
    folder = os.environ.get("STEPWIDGETS_REFERENCE")
    if not folder:
        pytest.skip("STEPWIDGETS_REFERENCE does not name the folder of reference data")
    return Path(folder)
