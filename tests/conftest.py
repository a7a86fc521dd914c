from dataclasses import dataclass
from json import loads
from pathlib import Path

import pytest
from hypothesis import settings

from blastrisk.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The reference pack beside the checkout, which holds other people's files."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "realdata").is_dir():
        pytest.skip("the reference pack is not beside this checkout")
    return folder


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process: cli("blast", "--neq", "1 t", ...)."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run
