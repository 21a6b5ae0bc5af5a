"""From a checked config and its problem to a study: its islands, weights, budget and edges."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import Field

from experiments.config.compose import ConfigLayers
from experiments.config.genomes import segments_of
from experiments.config.schema import Config, IslandEntry
from islands.migration import policies, topology
from islands.schedule import Edge, Schedule
from islands.settings import MAX_ISLANDS, BudgetSettings, SearchSettings
from islands.study import FrontSetup, IslandSetup, Policy, Study
from operators.variation import suits
from problems.contract.checks import checks_of
from problems.contract.problem import Problem
from problems.contract.terms import term_facts
from problems.contract.user_code import is_noisy
from problems.errors import unknown
from problems.reading.user_code import UserFunction
from problems.schema import Place, Schema, parse

MAX_GENES_PER_ISLAND = 100_000_000  # members times genes: 800 MB
_AIMED_FRONT, _TURNS_A_MIGRATION = 100, 5

log = logging.getLogger("islands")


class _Count(Schema):
    islands: int = Field(ge=1, le=MAX_ISLANDS)


class _Entries(Schema):
    islands: list[IslandEntry] = Field(min_length=1, max_length=MAX_ISLANDS)


class StudyBuilder:
    def __init__(self, config: Config, layers: ConfigLayers, problem: Problem) -> None:
        self.config, self.layers, self.problem = config, layers, problem
        self._checks = checks_of(problem)
        self._term_facts = term_facts(problem)
        self.weights = self._weights(
            problem.default_weights(), config.objective.weights, "objective"
        )

    def study(self) -> Study:
        config = self.config
        self._check_encoding(config.encoding, ())
        islands = tuple(self._island(*entry) for entry in self._entries())
        given = config.budget != BudgetSettings()
        budget = config.budget if given else config.default_budget
        if budget == BudgetSettings():
            raise self.layers.fault(
                "give generations, evaluations, work, seconds, patience or a target", "budget"
            )
        if self._checks.impossible:  # the first members are enough to show how far it gets
            log.warning(
                "%s: %s. So there is no search",
                self.problem.files.main.path,
                self._checks.impossible,
            )
            budget = BudgetSettings(generations=0)
        if budget.evaluations and budget.evaluations < len(islands):
            cause = f"{len(islands)} islands share them, and each needs at least one"
            raise self.layers.fault(cause, "budget" if given else "default_budget", "evaluations")
        edges = self._edges([island.name for island in islands])
        if not self._checks.needs_search:
            alone = replace(
                islands[0], search=islands[0].search.model_copy(update={"population": 1})
            )
            islands, edges, budget = (alone,), (), BudgetSettings(generations=0)
        return Study(
            problem=self.problem,
            seed=config.seed,
            weights=self.weights,
            objective_kind=config.objective.kind,
            islands=islands,
            front=self._front(),
            policy=Policy(
                count=config.migration.count,
                emigrants=self._policy("emigrants", policies.EMIGRANTS),
                replace=self._policy("replace", policies.REPLACE),
            ),
            schedule=Schedule(
                islands=len(islands),
                edges=edges,
                first=config.migration.first or config.migration.interval,
                interval=config.migration.interval,
                pipelined=config.migration.mode == "pipelined",
                asynchronous=config.migration.mode == "asynchronous",
                epoch=config.runtime.epoch,
                checkpoint_seconds=config.checkpoint.seconds,
                **budget.model_dump(),
            ),
        )

    def _front(self) -> FrontSetup:
        settings, problem, fault = self.config.pareto, self.problem, self.layers.fault
        aims, terms = self.config.model.name == "pareto", settings.terms
        if aims and not terms:
            weighted = [term for term in problem.terms if self.weights.get(term)]
            terms = weighted if len(weighted) > 1 else list(problem.terms)
            if len(problem.terms) < 2:
                raise fault(f"a front needs two terms, but there is only {terms[0]}", "model")
            if len(terms) > (3 if len(weighted) > 1 else 2):
                cause = f"choose the front's terms, as in 'pareto.terms=[{','.join(terms[:2])}]'"
                raise fault(f"{cause}, from {', '.join(problem.terms)}", "model")
        for index, term in enumerate(terms or ()):
            if term not in problem.terms:
                raise fault(unknown("term", term, problem.terms), "pareto", "terms", index)
            if term in (terms or [])[:index]:
                raise fault(f"'{term}' is given twice", "pareto", "terms", index)
        if terms and is_noisy(problem):
            raise fault(
                "a noisy problem has no front, as each point would be a lucky draw", "pareto"
            )
        rises = {t: self.weights.get(t) or -(t in self._term_facts.maximised) for t in terms or ()}
        turn = settings.turn or max(self.config.migration.interval // _TURNS_A_MIGRATION, 1)
        return FrontSetup(
            size=settings.size or (_AIMED_FRONT if terms else FrontSetup.size),
            sense={term: -1 if weight < 0 else 1 for term, weight in rises.items()} or None,
            turn=turn if aims else None,
        )

    def _entries(self) -> list[tuple[str, IslandEntry, Place]]:
        """Each island's name, its own settings, and where those were given."""
        config, locate = self.config, self.layers.locate
        if isinstance(config.islands, list):
            return self._listed(parse(_Entries, {"islands": config.islands}, locate).islands)
        if isinstance(config.islands, str) and not config.islands.lstrip("+-").isdigit():
            raise self.layers.fault("expected a number, a list or 'auto'", "islands")
        count = parse(_Count, {"islands": config.islands}, locate).islands
        profiles = [(name, entry) for name, entry in config.profiles.items() if entry is not None]
        for name, entry in profiles:
            parse(IslandEntry, {"name": name}, lambda _, name=name: locate(("profiles", name)))  # type: ignore[misc]
            self._weights(self.weights, entry.weights, "profiles", name)
        if config.model.name != "heterogeneous" or not profiles:
            count = 1 if config.model.name == "single" else count
            return [(f"island{i}", IslandEntry(), ()) for i in range(count)]
        if count < len(profiles):  # the last profile follows the study's weights, so it stays
            profiles = [*profiles[: count - 1], profiles[-1]]
        entries: list[tuple[str, IslandEntry, Place]] = []
        for i in range(count):
            lap, which = divmod(i, len(profiles))
            name, entry = profiles[which]
            entry = entry.model_copy(update={"encoding": config.encoding or entry.encoding})
            entries.append((f"{name}-{lap + 1}" if lap else name, entry, ("profiles", name)))
        return entries

    def _listed(self, entries: list[IslandEntry]) -> list[tuple[str, IslandEntry, Place]]:
        if self.config.model.name == "single" and len(entries) > 1:
            raise self.layers.fault(f"model=single has one island, not {len(entries)}", "islands")
        names = [entry.name or f"island{i}" for i, entry in enumerate(entries)]
        repeated, times = Counter(names).most_common(1)[0]
        if times > 1:
            raise self.layers.fault(f"{times} islands are named '{repeated}'", "islands")
        return [(names[i], entry, ("islands", i)) for i, entry in enumerate(entries)]

    def _island(self, name: str, entry: IslandEntry, place: Place) -> IslandSetup:
        def origin(key: str | int) -> Place:
            return (*place, key) if key in entry.search else ("search", key)

        self._check_encoding(entry.encoding, place)
        encoding = entry.encoding or self.config.encoding or self.problem.encodings[0]
        if cause := self._checks.rules_out(encoding):
            where = () if self.config.encoding == encoding else place
            raise self.layers.fault(f"{encoding} cannot be used, as {cause}", *where, "encoding")
        values = self.config.search.model_dump() | entry.search
        search = parse(SearchSettings, values, lambda at: self.layers.locate(origin(at[0])))
        segments = segments_of(self.problem, encoding)
        for key in ("crossover", "mutation"):
            operator = getattr(search, key)
            if operator and not any(suits(operator, segment) for segment in segments):
                cause = f"'{operator}' suits no part of the {encoding} genome"
                raise self.layers.fault(cause, *origin(key))
        genes = sum(segment.length for segment in segments)
        if search.population * genes > MAX_GENES_PER_ISLAND:
            cause = f"members of {genes:,} genes are limited to {MAX_GENES_PER_ISLAND // genes:,}"
            raise self.layers.fault(cause, *origin("population"))
        return IslandSetup(
            name, encoding, self._weights(self.weights, entry.weights, *place), search
        )

    def _check_encoding(self, name: str | None, place: Place) -> None:
        if name is not None and name not in self.problem.encodings:
            cause = unknown("encoding", name, self.problem.encodings)
            raise self.layers.fault(cause, *place, "encoding")

    def _weights(
        self, base: Mapping[str, float], given: Mapping[str, float] | None, *place: str | int
    ) -> dict[str, float]:
        given = {self._term_facts.former_terms.get(t, t): w for t, w in (given or {}).items()}
        for term in given:
            if term not in self.problem.terms:
                cause = unknown("term", term, self.problem.terms)
                raise self.layers.fault(cause, *place, "weights", term)
            if term in self._term_facts.minimised and given[term] < 0:
                cause = "this problem can only minimise the term, so its weight cannot be negative"
                raise self.layers.fault(cause, *place, "weights", term)
            if term in self._term_facts.only_maximised and given[term] > 0:
                cause = f"a term is maximised by a negative weight, so write {-given[term]:g}"
                raise self.layers.fault(cause, *place, "weights", term)
        weights = {**base, **given}
        if not any(weights.values()):
            raise self.layers.fault("every weight is 0", *place, "weights")
        return weights

    def _edges(self, names: list[str]) -> tuple[Edge, ...]:
        settings = self.config.migration
        if settings.edges is not None and settings.topology not in ("edges", "none"):
            raise self.layers.fault("these need migration.topology=edges", "migration", "edges")
        if self.config.model.name in ("single", "isolated") or settings.count == 0:
            return ()
        if self.config.model.name == "pareto" and settings.topology == "ring":
            return topology.edges("line", len(names))  # the two ends of a front are no neighbours
        if settings.topology != "edges":
            return topology.edges(settings.topology, len(names))
        numbers = {str(i): i for i in range(len(names))} | {n: i for i, n in enumerate(names)}
        edges = set()
        for index, ends in enumerate(settings.edges or ()):
            for end in ends:
                if end not in numbers:
                    cause = unknown("island", end, names)
                    raise self.layers.fault(cause, "migration", "edges", index)
            if numbers[ends[0]] == numbers[ends[1]]:
                cause = "an island cannot send to itself"
                raise self.layers.fault(cause, "migration", "edges", index)
            edges.add((numbers[ends[0]], numbers[ends[1]]))
        return tuple(sorted(edges))

    def _policy(self, key: str, built_in: Mapping[str, Any]) -> Any:
        name = getattr(self.config.migration, key)
        if ":" in name:
            return UserFunction.named(name)
        if name not in built_in:
            cause = unknown("policy", name, built_in) + " Your own is written file.py:function."
            raise self.layers.fault(cause, "migration", key)
        return built_in[name]
