"""The order of a solve's stages, with a search that only follows a script."""

import numpy as np
import pytest

from railhaul.core.deadline import Deadline
from railhaul.core.search.incumbent import Solution
from railhaul.core.search.run import Stages


def plan(cost, dropped=0):
    return Solution(cost, dropped, np.zeros(0), np.zeros(0, dtype=np.int64))


class Scripted:
    """Starts from a dear plan that serves all. Each stage offers the next list of plans."""

    price_of_dropped = 10.0

    def __init__(self, *stages):
        self.stages = list(stages)

    def first_solutions(self, start, deadline):
        yield plan(1000)

    def recounted(self, solution, deadline):
        return solution

    def search(self, incumbent):
        for solution in self.stages.pop(0):
            incumbent.offer(solution)


@pytest.mark.parametrize("from_the_second_core", [[], [plan(400)]])
def test_a_stage_that_gave_up_is_followed_by_one_that_serves_all(from_the_second_core):
    stages = Stages(0.0, Deadline(600), lambda _: None)
    stages.run(Scripted([plan(500, dropped=1), *from_the_second_core], [plan(300)]), None)
    assert (stages.best.cost, stages.best.dropped) == (300, 0)
