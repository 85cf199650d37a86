"""Running work on a Dask cluster that is already there. Nothing else imports Dask."""

import atexit
import hashlib
import io
import pickle
import warnings
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pyarrow as pa

from moderation.runtime.errors import ModerationError
from moderation.runtime.installation import require_extra
from moderation.runtime.our_sources import SOURCE_HASH
from moderation.runtime.users_code import adopt, digest_of

WAIT_SECONDS = 15
_LARGE_BYTES = 2**16
_MOST_SENT = 64
Prepare = Callable[[], Callable[[Any], Any]]
"""This is called once on each worker. What it returns is called with each item."""


class Cluster:
    def __init__(self, address: str) -> None:
        require_extra("distributed", "cluster")
        from distributed import Client

        self._address, self._sent = address, OrderedDict[str, Any]()
        try:
            self._client = Client(address, timeout=WAIT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            cause = f"No Dask scheduler answers at {address}."
            raise ModerationError(f"{cause} Check the address, as in tcp://HOST:8786.") from error
        atexit.register(self._client.close)

    def threads(self) -> int:
        with self._explained():
            self._client.wait_for_workers(1, timeout=WAIT_SECONDS)
            return max(1, sum(self._client.nthreads().values()))

    def map(self, prepare: Prepare, items: Iterable[Any], own_code: Sequence[str] = ()) -> Iterator[Any]:
        """Yield the results in order. Dask redoes a lost worker's items. `own_code` has each MODULE:NAME in use."""
        ahead, started = 2 * self.threads(), deque[Any]()
        with self._explained():
            packed, arrays = self._pack(prepare)
            needs = SOURCE_HASH, Path.cwd(), {target: digest_of(target) for target in own_code}
            work = self._send((packed, needs))
            for item in items:
                started.append(self._client.submit(_run, work, arrays, _Sealed(item), pure=False))
                if len(started) > ahead:
                    yield self._result(started.popleft())
            while started:
                yield self._result(started.popleft())

    def _result(self, future: Any) -> Any:
        from distributed import TimeoutError

        while True:
            try:
                result = future.result(timeout=1)
            except TimeoutError:
                self.threads()  # With no worker left, it would wait for ever.
                continue
            if isinstance(result, ModerationError):
                raise ModerationError(f"On a worker of {self._address}: {result}")
            return result

    def _pack(self, prepare: Prepare) -> tuple[bytes, list[Any]]:
        """Return `prepare` as a pickle, and its large arrays. Those travel apart, so that each is sent only once."""
        from cloudpickle import Pickler

        arrays, places, send = list[Any](), dict[int, int](), self._send

        class Packer(Pickler):
            def persistent_id(self, value: Any) -> tuple[int, str] | None:
                if not (isinstance(value, np.ndarray | pa.ChunkedArray) and value.nbytes >= _LARGE_BYTES):
                    return None
                if id(value) not in places:
                    places[id(value)] = len(arrays)
                    arrays.append(send(value))
                return places[id(value)], arrays[places[id(value)]].key

        Packer(packed := io.BytesIO()).dump(prepare)
        return packed.getvalue(), arrays

    def _send(self, value: object) -> Any:
        """Send it as a task and not by scattering, so that the scheduler can restore it if its worker dies."""
        content = pickle.dumps(value)
        key = f"moderation-data-{hashlib.sha256(content).hexdigest()}"
        if key not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[key] = self._client.submit(bytes, content, key=key)
        self._sent.move_to_end(key)
        if len(self._sent) > _MOST_SENT:
            self._sent.popitem(last=False)
        return self._sent[key]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except ModerationError:
            raise
        except Exception as error:  # Dask has errors of many kinds, and passes on those of its workers.
            raise ModerationError(
                f"The cluster at {self._address} failed: {str(error).splitlines()[0] if str(error) else repr(error)} "
                "Check that it has workers, with this program installed and enough memory."
            ) from error


@cache
def cluster_at(address: str) -> Cluster:
    return Cluster(address)


class _Sealed:
    """This hides an item from Dask, which looks into lists and would take a text that reads like a key for a task."""

    def __init__(self, item: object) -> None:
        self.item = item


_prepared: OrderedDict[bytes, Callable[[Any], Any]] = OrderedDict()
_preparing = Lock()


def _run(work: bytes, arrays: list[bytes], sealed: _Sealed) -> Any:
    """Do one item on a worker, which keeps the last two functions that it prepared."""
    try:
        with _preparing:
            if work not in _prepared:
                _prepared[work] = _prepare(work, arrays)
                if len(_prepared) > 2:
                    _prepared.popitem(last=False)
            function = _prepared[work]
        return function(sealed.item)
    except ModerationError as error:
        return error


def _prepare(work: bytes, arrays: list[bytes]) -> Callable[[Any], Any]:
    packed, (source_hash, folder, own_code) = pickle.loads(work)
    if source_hash != SOURCE_HASH:
        raise ModerationError("it runs another version of this program. Install this one there, and restart it.")
    for target, digest in own_code.items():
        adopt(target, digest, folder)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: tuple[int, str]) -> Any:
            return pickle.loads(arrays[place[0]])

    return Unpacker(io.BytesIO(packed)).load()()
