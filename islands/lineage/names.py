"""The name of what made a genome, in the words of its island's config."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from islands.search.births import (
    ASKED,
    BRED,
    CHANGES,
    CROSSED,
    IMPROVED,
    INITIAL,
    KNOWN,
    MIGRATED,
    MUTATED,
    RESTART,
    START,
)
from islands.study import IslandSetup
from operators.genome import Segment
from operators.named import CROSSOVERS, MUTATIONS, Operator
from problems.contract.encoding import Encoding

MIGRATION = "migration"
_ORIGINS = {
    INITIAL: "initial",
    START: "start",
    RESTART: "restart",
    MIGRATED: MIGRATION,
    KNOWN: "known",
}


@dataclass(frozen=True)
class OperatorNames:
    """Those of one island."""

    algorithm: str
    crossover: str
    mutation: str
    local_search: str

    @classmethod
    def of(cls, setup: IslandSetup, encoding: Encoding) -> "OperatorNames":
        """An encoding's own operators have no names, so they are called by what they do."""
        settings = setup.search
        is_plain = settings.operators == "plain"
        own = encoding.plain_operators() if is_plain else encoding.structured_operators()
        segments = encoding.segments

        crossover = "crossover"
        if settings.crossover or not own.recombine:
            usual = [segment.crossover for segment in segments]
            crossover = _by_segment(CROSSOVERS, settings.crossover, usual, segments)

        mutation = "mutation"
        if settings.mutation or not own.mutate:
            usual = [segment.mutation for segment in segments]
            mutation = _by_segment(MUTATIONS, settings.mutation, usual, segments)

        users = setup.plugins
        return cls(
            algorithm=str(users.get("algorithm", settings.algorithm)),
            crossover=str(users.get("crossover", crossover)),
            mutation=str(users.get("mutation", mutation)),
            local_search=str(users.get("improve", "local_search")),
        )

    def of_making(self, making: int) -> str:
        """The steps that made a genome, joined by `+`."""
        origin = making & ~CHANGES
        steps = []
        if origin == ASKED:
            steps.append(self.algorithm)
        elif origin != BRED:
            steps.append(_ORIGINS[origin])
        if making & CROSSED:
            steps.append(self.crossover)
        if making & MUTATED:
            steps.append(self.mutation)
        if making & IMPROVED:
            steps.append(self.local_search)
        return "+".join(steps) or "copy"


def _by_segment(
    named: Mapping[str, Operator],
    wanted: str | None,
    usual: Sequence[str],
    segments: Sequence[Segment],
) -> str:
    """Those of all segments, joined by `/`. One that `wanted` does not suit keeps its own."""
    operator = named.get(wanted or "", Operator())
    names = [
        wanted if wanted and operator.kernel_for(segment) else own
        for segment, own in zip(segments, usual, strict=True)
    ]
    return "/".join(dict.fromkeys(names))
