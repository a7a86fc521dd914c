import multiprocessing
import os
import tempfile
import time

import pytest

from blastrisk.assessment.aside import CAN_COPY, started_aside
from blastrisk.risk.work_plan import WorkPlan

pytestmark = [
    pytest.mark.skipif(not CAN_COPY, reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
COMMAND = WorkPlan(2, may_copy=True)


def result_of(task, work=COMMAND):
    with started_aside(lambda _: task(), work) as result:
        return result()


def test_only_a_command_with_a_core_to_spare_is_copied():
    assert result_of(os.getpid) != os.getpid()
    assert result_of(os.getpid, WorkPlan(2)) == os.getpid()
    assert result_of(os.getpid, WorkPlan(1, may_copy=True)) == os.getpid()


def test_a_copy_that_fails_is_silent_and_its_task_is_done_again_here(capfd):
    own = os.getpid()
    assert result_of(lambda: own if os.getpid() == own else os._exit(os.write(2, b"lost"))) == own
    with pytest.raises(ZeroDivisionError):
        result_of(lambda: 1 / 0)
    assert not capfd.readouterr().err


def test_a_copy_that_is_not_waited_for_is_stopped_and_tidies_up(tmp_path):
    begun = multiprocessing.Event()

    def endless(_):
        with tempfile.TemporaryDirectory(dir=tmp_path):
            begun.set()
            time.sleep(600)

    with started_aside(endless, COMMAND):
        assert begun.wait(60)
    assert not list(tmp_path.iterdir())
