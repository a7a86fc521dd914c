import os
import sys

import pytest

from blastrisk.risk.work_plan import WorkPlan

FORKING = WorkPlan(workers=2, may_fork=True)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="no other system forks")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def shared(work, task):
    return work.shared_out("", task, range(5), [1, 1, 1, 1, 4])


@on_linux
def test_processes_take_like_efforts_and_keep_the_order():
    squares, processes = zip(*shared(FORKING, lambda n: (n * n, os.getpid())), strict=True)
    assert squares == (0, 1, 4, 9, 16)
    assert [each == os.getpid() for each in processes] == [True] * 4 + [False]


def test_a_library_call_is_never_copied():
    assert shared(WorkPlan(workers=2), lambda _: os.getpid()) == [os.getpid()] * 5


@on_linux
def test_the_work_of_a_process_that_dies_is_done_again():
    own = os.getpid()
    assert shared(FORKING, lambda n: n if os.getpid() == own else os._exit(1)) == [0, 1, 2, 3, 4]


def test_an_error_in_another_process_is_raised_here_and_only_here(capfd):
    with pytest.raises(ZeroDivisionError):
        shared(FORKING, lambda n: 1 / (n - 4))
    assert not capfd.readouterr().err
