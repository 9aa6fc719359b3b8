"""Workers suit the machine, and their loss is an error rather than a wait."""

import logging
import time

import pytest
from support.one_lane import lane, order, train

from railhaul.core import RailhaulError
from railhaul.simulator import slots, tune, workers


def test_the_default_count_heeds_a_quota(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 3)
    assert (workers.Workers().size, workers.Workers(5).size) == (3, 5)


def test_the_loss_of_the_last_dask_worker_is_an_error_after_the_finished_jobs(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "SECONDS_WITHOUT_WORKERS", 0.3)
    loggers = [logging.getLogger(name) for name in workers._QUIET_LEVELS]
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address="127.0.0.1:0"
    ) as cluster:

        def jobs():
            yield from range(8)
            cluster.scale(0)
            while cluster.scheduler.workers:
                time.sleep(0.02)
            yield from range(8, 20)

        finished, levels = {}, [logger.level for logger in loggers]
        with pytest.raises(RailhaulError, match="last worker"):
            finished.update(workers.Workers(scheduler=cluster.scheduler_address).map(abs, jobs()))
        assert [logger.level for logger in loggers] == levels
    assert 0 < len(finished) <= 8
    assert all(number == result for number, result in finished.items())


def test_slots_and_tune_run_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    case = lane([train("T", capacity=4)], [order("o", teu=8, split=True)], road_km=500)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, dashboard_address="127.0.0.1:0"
    ) as cluster:
        (result,) = slots(case, gap=0, scheduler=cluster.scheduler_address).trains
        tuned = tune(case, scenarios=20, scheduler=cluster.scheduler_address)
    assert (result.more.low, result.fewer.high) == pytest.approx((900, 900))
    assert tuned.best.cost.mean == pytest.approx(4 * 150 + 4 * 600)
