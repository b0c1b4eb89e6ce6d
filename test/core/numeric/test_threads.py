import threading

import pytest
from lidar_buildings.core.numeric.threads import side_by_side, thread_pool


def test_outside_a_pool_the_caller_does_all():
    assert side_by_side(lambda n: (n, threading.get_ident()), range(3)) == [
        (n, threading.get_ident()) for n in range(3)
    ]


def test_an_idle_thread_helps_and_the_order_is_kept():
    meeting = threading.Barrier(2, timeout=20)

    def meet(number):
        meeting.wait()
        return number

    with thread_pool(2) as pool:
        assert pool.submit(side_by_side, meet, range(6)).result() == list(range(6))


def test_busy_threads_do_not_wait_for_each_other():
    def nested(count):
        return sum(side_by_side(lambda n: sum(side_by_side(abs, range(n))), range(count)))

    with thread_pool(2) as pool:
        assert list(pool.map(nested, [5] * 20, timeout=20)) == [10] * 20


def test_a_helpers_error_reaches_the_caller():
    meeting = threading.Barrier(2, timeout=20)

    def start():
        caller = threading.get_ident()

        def fail_elsewhere(_):
            meeting.wait()
            return 1 / (threading.get_ident() == caller)

        return side_by_side(fail_elsewhere, range(2))

    with thread_pool(2) as pool, pytest.raises(ZeroDivisionError):
        pool.submit(start).result()
