"""The engine: populations, the GA loop, islands, migration, the coordinator and its runtimes."""

from islands.messages import IslandError

__all__ = ["IslandError"]
