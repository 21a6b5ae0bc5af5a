"""The nodes of a Ray cluster: what they offer, who may take it next, and which have gone silent."""

import itertools
import logging
import math
import secrets
import time
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

ISLAND_BYTES = 200 * 2**20  # what one more island's process takes, before its population
_PING_SECONDS = 2.0
_SILENT_SECONDS = 5.0  # Ray itself gives a node up after 15 s or more
# The namespaces of named actors.
_QUEUE = "layout-islands-queue"
_HOLDERS = "layout-islands"

log = logging.getLogger("islands")


def cpu_share(node_cpus: list[float], islands: int) -> float:
    """The most CPU, up to 1, that each island can ask for and all still be placed.

    An actor that asks for more than any node has left would wait for ever, silently.
    """
    share = min(sum(node_cpus) / islands, 1.0)
    while sum(cpus // share for cpus in node_cpus) < islands:
        share *= 0.95
    return math.floor(share * 1e4) / 1e4


@dataclass(frozen=True)
class Nodes:
    """The live nodes that have CPUs, at one moment."""

    cpus: dict[str, float]  # by node
    addresses: dict[str, str]
    room: int  # for islands, in their memory

    @classmethod
    def now(cls) -> "Nodes":
        alive = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
        return cls(
            cpus={node["NodeID"]: node["Resources"]["CPU"] for node in alive},
            addresses={node["NodeID"]: node["NodeManagerAddress"] for node in alive},
            room=int(sum(node["Resources"].get("memory", 0) // ISLAND_BYTES for node in alive)),
        )

    @property
    def total(self) -> float:
        return sum(self.cpus.values())


@ray.remote(num_cpus=0)
class Ticket:
    """A place in the queue. It is only a name, which Ray drops when its job ends."""


class Turn:
    """Jobs take their first CPUs one at a time, oldest first, or each could hold half and wait."""

    def __init__(self) -> None:
        self._name = f"{time.time():020.3f}-{secrets.token_hex(4)}"
        self._ticket: Any = None
        self._numbers = itertools.count()  # a name is not free at once when its actor is killed

    def has_come(self) -> bool:
        """Join the queue if need be, and tell whether no older job is in it."""
        if self._ticket is None:
            here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), True)
            options = self.signature(_QUEUE)
            self._ticket = Ticket.options(**options, scheduling_strategy=here).remote()  # type: ignore[attr-defined]
        return all(name > self._name for name in _names_in(_QUEUE))

    def signature(self, namespace: str = _HOLDERS) -> dict[str, str]:
        """Options for an actor, by which other jobs can tell that this one is on the cluster."""
        return {"name": f"{self._name}-{next(self._numbers)}", "namespace": namespace}

    def has_company(self) -> bool:
        return not all(name.startswith(self._name) for name in _names_in(_HOLDERS))

    def leave(self) -> None:
        if self._ticket is not None:
            ray.kill(self._ticket)
            self._ticket = None


def _names_in(namespace: str) -> list[str]:
    named = ray.util.list_named_actors(all_namespaces=True)
    return [each["name"] for each in named if each["namespace"] == namespace]


class SilenceWatch:
    """Warns of a node whose actors have stopped answering, before Ray gives it up."""

    def __init__(self) -> None:
        self._pings: dict[str, tuple[float, Future[Any]]] = {}
        self._silent: set[str] = set()

    def look(self, nodes: Nodes, busy: Iterable[tuple[str, Any]]) -> None:
        """`busy` gives actors that are in use, each after its node."""
        now = time.monotonic()
        for node, actor in dict(busy).items():
            sent, answer = self._pings.get(node, (-math.inf, None))
            if (answer is None or answer.done()) and now - sent > _PING_SECONDS:
                self._silent.discard(node)
                with suppress(ray.exceptions.RayError):
                    self._pings[node] = now, actor.whereabouts.remote().future()
            elif now - sent > _SILENT_SECONDS and node not in self._silent:
                self._silent.add(node)
                log.warning(
                    "node %s has been silent for %.0f s. Runs with an island there are stalled "
                    "until it answers, or until Ray gives it up and they move to other nodes",
                    nodes.addresses.get(node, node[:8]),
                    now - sent,
                )
