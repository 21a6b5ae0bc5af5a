"""What the engine needs from a problem. It imports no more of `problems` than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from operators.clock import Clock
from operators.compiler.struct import Ints
from operators.genome import Segment
from operators.interfaces import Improve, Initialise, Mutate, Operators, Recombine
from operators.judge import Evaluate
from operators.rng import Rng
from problems.contract.account import Account, Inventory, drawn_neighbours
from problems.drawing.shapes import Drawing
from problems.errors import InputError
from problems.reading.files import File, InstanceFiles

Layout = dict[str, Any]
"""A solution as plain JSON data, the same whichever encoding made it."""


@dataclass(frozen=True)
class Score:
    """A layout's raw terms by name, and by how much it breaks the rules: 0 if it is feasible.

    `terms` are as the search has them, so a flow that has no way adds a penalty to them.
    `unpenalised` is then given too. It counts such a flow as its straight distance.
    """

    terms: dict[str, float]
    violation: float = 0.0
    notes: tuple[str, ...] = ()  # what a user should know about the layout, such as what it breaks
    warnings: tuple[str, ...] = ()  # about the way in which it was scored
    moved: tuple[str, ...] = ()  # the things that are not where they stand today
    unpenalised: dict[str, float] | None = None

    @property
    def reported_terms(self) -> dict[str, float]:
        return self.unpenalised or self.terms


@dataclass(frozen=True)
class Stage:
    """A run of another problem, which a staged problem needs before its own search.

    Attributes:
        name: What the run is called in its folder's name and in MLflow.
        problem: Its family.
        instance: Its instance, as it would stand in a YAML file.
        values: Its config's keys and values, by section.
        overrides: The user's overrides for this stage, which apply last.
    """

    name: str
    problem: str
    instance: dict[str, Any]
    values: Mapping[str, Mapping[str, Any]]
    overrides: tuple[str, ...]


RunStages = Callable[[list[Stage]], list[Layout]]
"""Makes the runs side by side, and gives each one's best layout."""


@dataclass(frozen=True)
class Findings:
    """What the stages showed: a table whose first row is the header, and lines to chart."""

    title: str
    table: list[list[str | float]]
    axes: tuple[str, str]
    lines: dict[str, list[tuple[float, float]]]


@dataclass(frozen=True)
class Staged:
    """The problem for the search that follows, and the layout that it starts from."""

    problem: "Problem"
    start: Layout
    findings: Findings | None = None


@dataclass(frozen=True)
class Shortened:
    """A problem that is fitted to a short budget, the options that say so, and a warning."""

    problem: "Problem"
    options: dict[str, Any]
    warning: str


class Encoding(ABC):
    """A way to write layouts as genomes. It owns scratch memory, so each island has its own.

    Attributes:
        segments: The parts of the genome, in order.
        evaluate: The compiled scorer. Its result depends on the genome alone.
        initialise, recombine, mutate: Compiled operators. One that is left as None is the generic
            operator for the segments.
        improve: The compiled local search. If it is None, a hill climber serves.
        evaluation_work: What an evaluation counts as, if it is far dearer than one in the
            problem's first encoding.
    """

    segments: tuple[Segment, ...]
    evaluate: Evaluate
    initialise: Initialise | None = None
    recombine: Recombine | None = None
    mutate: Mutate | None = None
    improve: Improve | None = None
    evaluation_work = 1.0

    def evaluate_on(self, rng: Rng, clock: Clock) -> Evaluate:
        """The scorer for one island. That of a noisy problem draws a seed for each evaluation.

        Args:
            rng: A stream of the island's own, which is not saved with its state.
            clock: The island's, whose count of evaluations is.
        """
        return self.evaluate

    def warnings(self) -> list[str]:
        """What its scorers have noticed of a user's code so far."""
        return []

    def plain_operators(self) -> Operators:
        """Those of `search.operators=plain`, which are the attributes above."""
        return Operators(self.initialise, self.recombine, self.mutate, self.improve)

    def structured_operators(self) -> Operators:
        """Those of `search.operators=structured`, which move and inherit whole parts of layouts."""
        return self.plain_operators()

    @abstractmethod
    def decode(self, genome: Ints) -> Layout:
        """The layout that a genome stands for.

        Args:
            genome: A valid genome of this encoding.
        """

    @abstractmethod
    def encode(self, layout: Layout) -> Ints:
        """The genome whose layout is nearest to a given one.

        Args:
            layout: A layout of this problem, from any of its encodings or from the user.
        """


class Problem(ABC):
    """One instance of a family. It is plain data, and is sent to each island.

    Attributes:
        title: The heading of its drawings.
        terms: The names of the raw terms, which an objective weighs.
        encodings: The names of its encodings. The first is the default.
        minimised: The terms that its local search lowers whatever their weight, which therefore
            cannot be negative.
        maximised: The terms of which more is better, as a front has to know if they weigh 0.
        only_maximised: Those of them whose weight cannot be positive.
        repeats: If it is noisy, how many evaluations make a layout's mean; otherwise 0.
        is_timed: Whether an evaluation that takes too long is given up, and counts as invalid.
        impossible: Why no layout can be feasible, if that is proved.
        refusal: Why the instance is refused, if an earlier release ran it. Its runs still open.
        needs_search: False if `first_layout` is the whole answer.
        has_stages: Whether `run_stages` comes before the search.
        runs_user_code: Whether scoring a layout calls a function of the user's.
        former_terms: Names that an earlier release gave to terms, with their present names.
        files: The instance's files, which are stored with every run.
        counts_moves: Whether its terms depend on today's layout, which `starting_from` gives it.
        may_lack_ways: Whether a flow may have no way, for which the search adds a penalty.
        goes_by_position: Whether its layouts give things by their numbers, and not by name.
        tuning: The files in `conf/tuning` whose defaults suit this instance.
        fitted_options: Options that suit it better than the defaults, by their dotted keys.
        optional_terms: Terms that it has only if an option is on, each with that option.
        source_key: The option that names `files.main`.
    """

    title: str
    terms: tuple[str, ...]
    encodings: tuple[str, ...]
    minimised: tuple[str, ...] = ()
    maximised: tuple[str, ...] = ()
    only_maximised: tuple[str, ...] = ()
    repeats = 0
    is_timed = False
    impossible: str | None = None
    refusal: InputError | None = None
    needs_search = True
    has_stages = False
    runs_user_code = False
    former_terms: Mapping[str, str] = {}
    counts_moves = goes_by_position = False
    may_lack_ways = False
    tuning: tuple[str, ...] = ()
    fitted_options: Mapping[str, Any] = {}
    optional_terms: Mapping[str, str] = {}
    files: InstanceFiles
    source_key = "instance"

    @abstractmethod
    def encoding(self, name: str) -> Encoding:
        """A new encoding, with scratch memory of its own.

        Args:
            name: One of `encodings`.
        """

    @abstractmethod
    def read_layout(self, file: File) -> Layout:
        """A layout that the user brings, checked against the instance.

        Args:
            file: The file given to `islands evaluate` or to `start=`.

        Raises:
            InputError: The file does not describe a layout of this instance.
        """

    @abstractmethod
    def score(self, layout: Layout) -> Score:
        """The raw terms and the violation of a layout, just as it stands.

        Args:
            layout: From `read_layout`, or from an encoding's `decode`.
        """

    @abstractmethod
    def draw(self, layout: Layout) -> Drawing:
        """A layout as shapes, for SVG and DXF.

        Args:
            layout: As for `score`. It may be infeasible.
        """

    def sample(self, layout: Layout, number: int) -> Score:
        """One evaluation of a noisy problem, whose terms are NaN if it is invalid.

        Args:
            layout: As for `score`.
            number: Equal numbers give equal seeds, none of which a search uses.
        """
        return self.score(layout)

    def account(self, layout: Layout) -> Account:
        """A layout's terms, flow by flow and thing by thing, and its rules one by one.

        Args:
            layout: As for `draw`.
        """
        return Account()

    def inventories(self, layout: Layout) -> list[Inventory]:
        """Further tables for a layout's report and workbook, which also become CSV files.

        Args:
            layout: As for `draw`.
        """
        return []

    def traits(self, layout: Layout) -> set[Hashable]:
        """What a layout shares with its mirror images. Two differ by the traits not in common.

        Args:
            layout: As for `draw`. By default its traits are the pairs of neighbours.
        """
        return drawn_neighbours(self.draw(layout))

    def rules_out(self, encoding: str) -> str | None:
        """Why the instance is beyond an encoding, if it is. A default island is then left out.

        Args:
            encoding: One of `encodings`.
        """
        return None

    def starting_from(self, layout: Layout | None) -> "Problem":
        """The problem in which moves count from today's layout.

        Args:
            layout: That of `start=`, if there is one.
        """
        return self

    def defaults_for_size(self) -> dict[str, int]:
        """Config keys, such as `search.population`, whose defaults depend on the instance."""
        return {}

    def own_instance_encoding(self) -> str | None:
        """The encoding for like islands to use on a user's instance, in place of a paper's study.

        It applies only if the user sets nothing that is meant for the paper's islands.
        """
        return None

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        """The instance's rules that plainly cannot all be kept. A search is then refused.

        Args:
            encodings: Those that the islands use.
        """
        return iter(())

    def default_weights(self) -> dict[str, float]:
        """The weight of each term that the config leaves out."""
        return dict.fromkeys(self.terms, 0.0)

    def first_layout(self, weights: Mapping[str, float], seed: int) -> Layout | None:
        """A heuristic's layout for the islands to start from, if the user brings none.

        Args:
            weights: The study's weight of each term.
            seed: The study's seed, and the heuristic's only source of randomness.
        """
        return None

    def run_stages(
        self, run: RunStages, weights: Mapping[str, float], start: Layout | None
    ) -> Staged:
        """Make the runs of other problems that the search builds on.

        Args:
            run: Makes a list of stages side by side. It may be called several times.
            weights: The study's weight of each term.
            start: The layout that the user brings, if any.
        """
        raise NotImplementedError

    def after_stages(self, start: Layout) -> "Problem":
        """The problem that `run_stages` gave, without making the stages again.

        Args:
            start: The layout that it gave with it.
        """
        return self

    def shortened(self, seconds: float) -> Shortened | None:
        """A quicker way to a first feasible layout, if the usual one takes far over the budget.

        The choice rests on the instance's size and never on a clock, so that the run reproduces.

        Args:
            seconds: The run's `budget.seconds`.
        """
        return None

    def gather_files(self) -> dict[str, Any]:
        """Add the files that it turned out to read to `files`, and return options to name them."""
        return {}

    def for_run(self) -> "Problem":
        """The problem for one run. The runs of a sweep must share nothing that a run can change."""
        return self

    def template_tables(self) -> dict[str, list[list[Any]]]:
        """A built-in instance as the sheets of a workbook."""
        return self.files.tables

    def template_text(self) -> bytes:
        """A built-in instance as a YAML file."""
        return self.files.main.data

    def segments(self, encoding: str) -> tuple[Segment, ...]:
        """The parts of the genome in the encoding of this name."""
        known = vars(self).setdefault("_segments", {})
        if encoding not in known:
            known[encoding] = self.encoding(encoding).segments
        return known[encoding]

    def score_genome(self, encoding: Encoding, genome: Ints) -> Score:
        """What the search would make of `genome`, in one of this problem's encodings."""
        terms = np.zeros(len(self.terms))
        violation = encoding.evaluate(genome, terms)
        return Score(dict(zip(self.terms, terms.tolist(), strict=True)), violation)
