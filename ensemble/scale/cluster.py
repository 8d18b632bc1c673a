"""The workers of a Dask cluster."""

import logging
import pickle
import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from importlib.metadata import version
from typing import Any

from ensemble.core.lazy import import_extra
from ensemble.scale.transport import Outcome, Shipment, WorkerError

distributed = import_extra("distributed", "dask")
logger = logging.getLogger(__name__)


class _Delivery(distributed.WorkerPlugin):  # type: ignore[misc,name-defined]
    """The scheduler gives this to each worker once, also to one that joins or restarts."""

    def __init__(self, package: bytes) -> None:
        self.package = package
        self.release = version("tagger-ensemble")

    def setup(self, worker: Any) -> None:
        self.shipment, self.package = Shipment(self.package), b""
        self.own_release = version("tagger-ensemble")

    def teardown(self, worker: Any) -> None:
        # The batch in hand must end first, which the worker's event loop should not wait for.
        worker.loop.run_in_executor(None, self.shipment.close)


def _run(name: str, item: bytes) -> bytes:
    """Batches travel as bytes, since Dask would search lists and tuples for its own objects."""
    delivery = distributed.get_worker().plugins[name]
    if delivery.own_release != delivery.release:
        cause = f"a worker has tagger-ensemble {delivery.own_release}, not {delivery.release}"
        return pickle.dumps(Outcome(None, [], WorkerError(cause)))
    return pickle.dumps(delivery.shipment.run(pickle.loads(item)))


def _collector(owner: str, name: str) -> Any:
    """Takes the model off the workers when our client leaves, even if it was killed."""

    # A local class travels by value, so the scheduler needs nothing of ours installed.
    class Collector(distributed.SchedulerPlugin):  # type: ignore[misc,name-defined]
        def remove_client(self, scheduler: Any, client: str) -> None:
            if client != owner:
                return

            async def collect() -> None:
                scheduler.remove_plugin(name)
                if name in scheduler.worker_plugins:
                    await scheduler.unregister_worker_plugin(None, name)

            scheduler.loop.add_callback(collect)

    return Collector()


class ClusterPool:
    def __init__(self, package: bytes, address: str) -> None:
        self._address = address
        self._name = f"tagger-ensemble-{secrets.token_hex(8)}"
        self._submitted = 0
        self._waiting = False
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise WorkerError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            with self._explained():
                self._client.register_plugin(_collector(self._client.id, self._name), self._name)
                self._client.register_plugin(_Delivery(package), self._name)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def _explained(self) -> Iterator[None]:
        cluster = f"the cluster at {self._address}"
        try:
            yield
        except distributed.KilledWorker:
            raise WorkerError(f"workers of {cluster} keep dying on the same batch") from None
        except ImportError as error:
            raise WorkerError(f"install tagger-ensemble on {cluster}: {error}") from None
        except (OSError, CancelledError, RuntimeError) as error:
            raise WorkerError(f"lost {cluster}: {error}") from None
        except Exception as error:
            if self._client.status == "running":
                raise
            raise WorkerError(f"lost {cluster}: {error}") from None

    def size(self) -> int:
        with self._explained():
            workers = len(self._client.nthreads())
        if not workers and not self._waiting:
            logger.info("waiting for a worker to join %s", self._address)
        self._waiting = not workers
        return max(workers, 1)

    def submit(self, item: object) -> Callable[[], Outcome]:
        self._submitted += 1
        with self._explained():
            future = self._client.submit(
                _run,
                self._name,
                pickle.dumps(item),
                key=(self._name, self._submitted),
                priority=-self._submitted,
            )
        return partial(self._outcome, future)

    def _outcome(self, future: Any) -> Outcome:
        with self._explained():
            outcome: Outcome = pickle.loads(future.result())
        return outcome

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
