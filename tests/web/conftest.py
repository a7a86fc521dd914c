import os
import shutil

import pytest
from workbench_driver import chromium


@pytest.fixture(autouse=True)
def state(tmp_path_factory, monkeypatch):
    """Recovery copies stay out of the folder of whoever runs the tests."""
    folder = tmp_path_factory.mktemp("state")
    monkeypatch.setattr("blastrisk.web.recovery.user_state_path", lambda *_, **__: folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    if shutil.which("chromium") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no `chromium` on PATH")
    with chromium() as started:
        yield started
