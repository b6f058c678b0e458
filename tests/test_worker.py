import contextvars
import threading

import pytest

from stepwidgets.widgets._worker import Worker


@pytest.fixture
def log():
    return []


@pytest.fixture
def worker(log):
    return Worker(on_error=log.append)


def blocked(worker, then):
    """Start a job that waits for the returned event, and goes on with `then`."""
    started, release = threading.Event(), threading.Event()

    def job(run):
        started.set()
        release.wait(30)
        then(run)

    worker.submit(job)
    assert started.wait(30)
    return release


def test_only_the_latest_request_is_shown(worker, log):
    release = blocked(worker, lambda run: run.publish(lambda: log.append("first")))
    for number in range(50):
        worker.submit(lambda run, number=number: log.append(number))
    release.set()
    assert worker.wait(30)
    assert log == [49]


def test_a_stopped_job_shows_nothing_and_the_next_one_runs(worker, log):
    release = blocked(worker, lambda run: run.publish(lambda: log.append("stopped")))
    assert not worker.wait(0.01)
    worker.stop()
    release.set()
    worker.wait()
    worker.submit(lambda run: run.publish(lambda: log.append("next")))
    worker.wait()
    assert log == ["next"]


def test_an_error_is_reported_unless_its_job_was_superseded(worker, log):
    release = blocked(worker, lambda run: 1 / 0)
    worker.submit(lambda run: {}["key"])
    release.set()
    worker.wait()
    assert [type(error) for error in log] == [KeyError]
    assert worker.error is log[0]


def test_a_job_runs_in_the_context_of_its_request_and_leaves_no_thread(worker, log):
    cell, before = contextvars.ContextVar("cell"), threading.active_count()
    cell.set("here")
    worker.submit(lambda run: log.append((cell.get(), threading.current_thread().name)))
    worker.wait()
    assert log == [("here", "stepwidgets")]
    assert threading.active_count() == before
