import time

import pytest

from geoidf.spatial.threads import beside, stop_if_abandoned


def test_work_beside_a_failed_block_stops_before_the_block_ends():
    steps = []

    def work():
        for step in range(1000):
            stop_if_abandoned()
            steps.append(step)
            time.sleep(0.01)

    with pytest.raises(KeyboardInterrupt), beside(work):
        raise KeyboardInterrupt
    assert len(steps) < 1000


def test_a_failure_beside_is_raised_though_nothing_asked_for_the_result():
    with pytest.raises(ZeroDivisionError), beside(lambda: 1 / 0):
        pass
