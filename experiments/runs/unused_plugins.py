"""Noticing a user's operator or rule that a run has never called."""

from collections.abc import Iterator

from islands.result import Result
from islands.study import Study

_TOO_SHORT = "The budget may be too small"
_LIKELY_CAUSES = {
    "search.crossover": "Only the algorithm ga crosses, as often as search.crossover_rate says",
    "search.mutation": "The algorithm ga mutates as often as search.mutation_rate says",
    "migration.emigrants": "No round of migration was reached, or the model chooses none by rules",
    "migration.replace": "No new migrant reached a full population",
    "migration.topology": "No round of migration was reached, or the model has none",
}


def warnings(study: Study, result: Result) -> Iterator[str]:
    """One for each plug-in that no island has called."""
    was_called: dict[tuple[str, str], bool] = {}
    for island in result.islands:
        if island.state is None:
            return
        named = {f"migration.{key}": rule for key, rule in study.policy.plugins()}
        named |= {f"search.{key}": own for key, own in island.setup.plugins.items()}
        for key, plugin in named.items():
            here = bool(island.state.get(f"plugins.called.{key}", True))
            was_called[key, str(plugin)] = was_called.get((key, str(plugin)), False) or here

    for (key, name), is_used in was_called.items():
        if not is_used:
            cause = _LIKELY_CAUSES.get(key, _TOO_SHORT)
            yield f"{key} ({name}) was never called, so it had no effect. {cause}"
