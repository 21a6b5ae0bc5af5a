"""The ATM problem and its options."""

from pathlib import Path

from pydantic import Field

from problems.contract.account import Account
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import Reportable
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.drawing.shapes import BLOCKS, Drawing
from problems.families.atm import layouts, measuring, module_table, picture
from problems.families.atm.encodings import BottomLeft, Rdop
from problems.families.atm.free import MAX_CELLS, Free, cells_for
from problems.families.atm.model import Model
from problems.families.atm.reading import KEYS, NEWER_KEYS, as_tables, read_instance
from problems.reading import coordinates
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import InstanceTables
from problems.reading.layouts import open_layout, positions_in
from problems.reading.options import PlanningOptions
from problems.schema import Fault, Schema

MAX_STEP_COST = 10_000
_LARGEST_LABEL = 2**31 - 2
_EXAMPLES = b"""
# See docs/atm.md for these further keys.
# housing: {width: 40, height: 30}  # in cells, with the margin in which routes may run
# A module may have `turn: true` and `mirror: true`.
# A route may be [A, B, 3], with its weight in travel, or {from: A, to: B, shared: false}.
"""


class StepCosts(Schema):
    along: int = Field(1, ge=1, le=MAX_STEP_COST)
    fresh: int = Field(20, ge=1, le=MAX_STEP_COST)
    across: int = Field(120, ge=1, le=MAX_STEP_COST)

    def by_kind(self) -> tuple[int, int, int]:
        """In the order of the router's kinds of step."""
        return self.fresh, self.along, self.across


class Options(PlanningOptions):
    instance: str = "atm"
    module_selection: bool = False
    step_costs: StepCosts = StepCosts()
    travel: bool = False  # whether it is a term; a weight for it turns this on


class AtmProblem(
    Problem,
    Drawable,
    ReadsLayouts,
    Reportable,
    DescribesTerms,
    ChecksInstance,
    FitsDefaults,
    HasTemplate,
):
    title = "Module layout and routes"
    optional_terms = {"travel": "travel"}
    encodings = ("bottom_left", "rdop", "free")
    papers_encodings = ("bottom_left", "rdop")

    def __init__(self, model: Model, files: InstanceFiles) -> None:
        self.model = model
        self.files = files
        self.terms = model.terms
        self.impossible = model.lack_of_room()

    def default_weights(self) -> dict[str, float]:
        weights = super().default_weights()
        if self.model.instance.has_weights:
            return weights | {"travel": 1.0}
        return weights

    def encoding(self, name: str) -> Encoding:
        if name == "free":
            return Free(self.model)
        return BottomLeft(self.model) if name == "bottom_left" else Rdop(self.model)

    def rules_out(self, encoding: str) -> str | None:
        if encoding == "free" and cells_for(self.model) > MAX_CELLS:
            return f"its modules could span more than {MAX_CELLS:,} cells"
        if encoding != "free" and self.model.has_private_routes:
            return "only encoding=free keeps a route to itself"
        return None

    def own_instance_encoding(self) -> str | None:
        """The paper's instance keeps its encoding, as does a user who sets the paper's router."""
        built_in = self.files.ledger.built_in
        is_papers = built_in is not None and built_in.stem == "atm"
        return None if is_papers or self.model.costs != StepCosts().by_kind() else "free"

    def template_tables(self) -> dict[str, list[list[object]]]:
        return as_tables(self.model.instance)

    def template_text(self) -> bytes:
        return self.files.main.data + _EXAMPLES

    def read_layout(self, file: File) -> Layout:
        if coordinates.is_table(file):
            return module_table.read(self.model, file)
        document, place = open_layout(file)
        given = document.parse(layouts.GivenLayout, *place)
        try:
            return layouts.complete(self.model, given, positions_in(document, *place, "modules"))
        except Fault as fault:
            raise document.fault(str(fault), *place, *fault.place) from None

    def score(self, layout: Layout) -> Score:
        return measuring.measure(self.model, layout)[0]

    def draw(self, layout: Layout) -> Drawing:
        details = module_table.details(self.model, layout)
        return picture.draw(self.model, layout).described(details, BLOCKS.layer)

    def account(self, layout: Layout) -> Account:
        return picture.account(self.model, layout)


def load(options: Options) -> AtmProblem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    tables = InstanceTables(files, KEYS, newer=NEWER_KEYS if options.planning else ())
    instance = read_instance(tables, options.planning)
    if options.module_selection and not any(m.plans for m in instance.modules.values()):
        raise tables.fault("problem.module_selection is on, but none has 'plans'", "modules")

    has_travel = options.travel or instance.has_weights
    model = Model.of(instance, options.module_selection, options.step_costs.by_kind(), has_travel)
    _check_size(model, tables)
    return AtmProblem(model, files)


def _check_size(model: Model, tables: InstanceTables) -> None:
    """Refuse an instance that is too large for the router's grid or for its labels."""
    width, height = model.largest_area()
    if width * height > layouts.MAX_CELLS:
        cause = f"a layout could span more than the limit of {layouts.MAX_CELLS:,} cells"
        raise tables.fault(f"{cause}; use larger cells", "modules")

    widths, heights = model.footprints()
    longest_path = width + height + 2 * sum(widths + heights)  # it skirts each module in its way
    if longest_path * max(model.costs) > _LARGEST_LABEL:
        raise tables.fault("too large for these step costs; lower problem.step_costs", "modules")
