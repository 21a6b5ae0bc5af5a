"""Marking a folder at a storage URI as in use, since storage has no locks."""

import secrets
import time

from experiments.results.delivery import DeliveryError
from experiments.results.remote import RemoteFolder

FILE = ".live"
LIVE_SECONDS = 30.0
_ENDED = b"ended"


def new_token() -> bytes:
    return secrets.token_hex(8).encode()


class Heartbeat:
    """A file that a live run keeps writing. Its token shows a worker that it sees that folder."""

    def __init__(self, remote: RemoteFolder) -> None:
        self._remote = remote
        self.token = new_token()

    def beat(self) -> None:
        self._remote.write(FILE, self.token)

    def end(self) -> None:
        if self._remote.is_object_store:
            self._remote.write(FILE, _ENDED)
        else:
            self._remote.delete(FILE)

    def refuse_if_live(self, files: dict[str, float]) -> None:
        is_fresh = time.time() - files.get(FILE, 0) < LIVE_SECONDS
        if is_fresh and self._remote.read(FILE) not in (_ENDED, self.token):
            cause = f"a live run used this folder in the last {LIVE_SECONDS:g} s"
            raise DeliveryError(f"{self._remote.name}: {cause}")
