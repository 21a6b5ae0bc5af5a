"""Opening the runtime that a config names."""

from collections.abc import Iterator
from contextlib import contextmanager

from experiments.config import RuntimeConfig
from islands.inline_runtime import InlineRuntime
from islands.ray_cluster import connected
from islands.runtime import Runtime


@contextmanager
def open_runtime(config: RuntimeConfig) -> Iterator[Runtime]:
    if config.name == "inline":
        yield InlineRuntime()
        return
    with connected(config.address, config.cpus) as embedded:
        from islands.ray_runtime import RayRuntime  # here, as only `connected` may import Ray first

        runtime = RayRuntime(embedded, config.start_seconds)
        try:
            yield runtime
        finally:
            runtime.close()
