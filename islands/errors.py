"""What can go wrong while islands run."""

from islands.messages import Unreported


class IslandError(Exception):
    """An exception inside an island.

    Args:
        message: One line that names the island and the cause.
        details: The traceback in the island's own process.

    Attributes:
        unreported: For the package's own use, if the run keeps its evaluated points.
    """

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message, details)
        self.details = details
        self.unreported: Unreported | None = None

    def __str__(self) -> str:
        return str(self.args[0])


class WorkerLostError(IslandError):
    """An island's process, the coordinator's, or their node has died."""


class ClusterError(Exception):
    """The cluster cannot be reached, or can never hold the run."""


class LentIslandLostError(Exception):
    """A delegated run has lost an island, which only the process that lent it can replace.

    Args:
        message: One line that gives the cause.
        ticks: How far the run's last checkpoint had got.
    """

    def __init__(self, message: str, ticks: int = 0) -> None:
        super().__init__(message, ticks)
        self.ticks = ticks

    def __str__(self) -> str:
        return str(self.args[0])
