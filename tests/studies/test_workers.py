import joblib
import pytest

import gompertz_bayes as gb
from gompertz_bayes.studies import Bayes, Design, Scenario, run

LAWS = {"strength": gb.Gompertz(0.5, 1.0), "stress": gb.Gompertz(0.5, 3.0)}
SCENARIOS = {"full": Scenario(LAWS, Design(6)), "short": Scenario(LAWS, Design(6, time=0.4))}


def estimates(**options):
    methods = {"bayes": Bayes(), "noisy": lambda s, rng: s["stress"].times.mean() + rng.random()}
    return run(SCENARIOS, methods, replicates={"bayes": 12, "noisy": 250}, **options).estimates


@pytest.fixture(scope="module")
def serial():
    found = estimates(workers=1)
    assert (found.cause != "").any()
    return found


def test_two_processes_give_identical_results(serial):
    assert estimates(workers=2).equals(serial)


def test_threads_give_identical_results(serial):
    with joblib.parallel_config(backend="threading", n_jobs=3):
        assert estimates().equals(serial)


def test_a_dask_cluster_gives_identical_results(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=loopback,
            worker_dashboard_address=None,
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        found = estimates(workers=-1)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert found.equals(serial)
    assert sum(executed.values()) >= 8
