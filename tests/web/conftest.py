import os
import shutil

import pytest
from workbench_driver import chromium


@pytest.fixture(scope="module")
def browser():
    if shutil.which("chromium") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no `chromium` on PATH")
    with chromium() as started:
        yield started
