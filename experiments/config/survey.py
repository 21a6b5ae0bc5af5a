"""Reading an instance only to show what was read. Nothing is scored, so nothing is compiled."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from experiments.config.compose import ConfigLayers
from experiments.config.layout_files import opened_layout
from experiments.config.overrides import Setting
from experiments.config.planning import problem_of
from problems.building.model.floor_space import lack_of_room
from problems.building.model.hall import Hall
from problems.building.problem import BuildingProblem
from problems.building.reading.cad.backdrop import Backdrop, backdrop_of
from problems.building.reading.cad.document import Document, loading_once
from problems.building.reading.hall import HallTables
from problems.building.reading.statements import building_tables
from problems.contract.building import InBuilding, KnowsToday
from problems.contract.problem import Problem
from problems.contract.reading import read_layout
from problems.errors import InputError
from problems.reading.files import File, InstanceFiles
from problems.reading.instance_tables import FACILITY_TABLES, InstanceTables, is_tabular
from problems.reading.ledger import Ledger
from problems.system import shell_word

_FAMILY_BY_TABLE = {  # the first that an instance has
    "aisle_widths": "plant_layout",
    "departments": "unequal_area",
    "machines": "machine_layout",
    "parts": "cell_formation",
}
_SHARED_TABLES = ("flows", "unit_costs", "site", "floor", "pairs")
_TABLES = (*_FAMILY_BY_TABLE, *_SHARED_TABLES, *FACILITY_TABLES, *building_tables())


@dataclass
class Survey:
    """As much of an instance as could be read.

    Attributes:
        family: That for which it was read; None if it is only a hall or a drawing.
        is_guessed: Whether the family follows from its tables, as the user named none.
        layers: How many entities each layer has, if it is only a drawing.
        fault: What stopped the reading.
    """

    path: Path
    family: str | None = None
    is_guessed: bool = False
    ledger: Ledger = field(default_factory=Ledger)
    hall: Hall | None = None
    backdrop: Backdrop | None = None
    layers: Counter[str] = field(default_factory=Counter)
    fault: InputError | None = None


def survey(instance: str, settings: list[Setting]) -> Survey:
    """`instance` is an instance's file, the name of a built-in one, or a DXF file."""
    found = Survey(Path(instance))
    if found.path.suffix.lower() in (".dxf", ".dwg"):
        if settings:
            raise InputError(f"command line, {settings[0].key}: a drawing alone has no use for it")
        _read_drawing(found)
        return found

    found.family = next((each.value for each in settings if each.key == "problem"), None)
    if found.family == "custom" or found.path.suffix == ".py":
        command = f"islands run {shell_word(f'problem.module={instance}')} --dry-run"
        raise InputError(f"{instance}: a problem of your own is checked by: {command}")
    for setting in settings:
        if setting.key == "problem.ignore":
            found.ledger.ignore = setting.value or []

    with loading_once():
        try:
            tables = _tables(instance, found)
            if tables:
                _read_hall(tables, found)
            _read_problem(instance, settings, tables, found)
        except InputError as fault:
            found.fault = fault
    return found


def _read_drawing(found: Survey) -> None:
    document = Document(File.read(found.path))
    found.backdrop = backdrop_of(document)
    found.layers = document.sizes_of_layers()
    found.ledger.facts.append(f"its header gives the unit as {document.unit or 'unknown'}")
    found.ledger.cautions += [f"{document.path}: {cause}" for cause in document.missing]


def _tables(instance: str, found: Survey) -> InstanceTables | None:
    """Those of any family that plans in a hall. A family that is named finds its own faults."""
    if not (found.family or found.path.expanduser().exists()):
        hint = "" if found.path.suffix else ". For a built-in instance, add problem=NAME"
        raise InputError(f"{instance}: there is no such file{hint}")
    try:
        file = File.read(instance, found.ledger)
        return InstanceTables(InstanceFiles(file), _TABLES) if is_tabular(file) else None
    except InputError as fault:
        if found.family:
            return None
        cause = str(fault)
        if not cause.endswith((".", "?")):
            cause += "."
        raise InputError(f"{cause} If it is of another family, add problem=NAME") from None


def _read_hall(tables: InstanceTables, found: Survey) -> None:
    """By itself, so that it can be shown whatever is wrong with the other tables."""
    hall_tables = HallTables(tables, box_small_areas=True, is_facility=True)
    if not found.family and _is_of_a_facility(tables, hall_tables):
        found.family = "facility"
        found.is_guessed = True
    if drawing := hall_tables.drawing():
        found.backdrop = backdrop_of(Document(drawing))
    if hall_tables.has_outline:
        found.hall = hall_tables.hall(None)


def _is_of_a_facility(tables: InstanceTables, hall_tables: HallTables) -> bool:
    """A sheet's name proves nothing, as a workbook may have sheets for other purposes."""
    keys = {table for table in _TABLES if tables.has(table) and not tables.is_sheet(table)}
    if keys & set(FACILITY_TABLES) or keys >= {"machines", "departments"}:
        return True
    return hall_tables.needs_facility and (tables.has("machines") or tables.has("departments"))


def _read_problem(
    instance: str, settings: list[Setting], tables: InstanceTables | None, found: Survey
) -> None:
    if not found.family and tables:
        families = (family for table, family in _FAMILY_BY_TABLE.items() if tables.has(table))
        found.family = next(families, None)
        found.is_guessed = True
    if not found.family:
        _check_hall_alone(instance, settings, found)
        return

    chosen = [Setting("problem", found.family), Setting("problem.instance", instance)]
    others = [each for each in settings if each.key != "problem"]
    problem = problem_of(ConfigLayers.open([*chosen, *others], None, None))
    found.ledger = problem.files.ledger
    if isinstance(problem, BuildingProblem):
        found.hall = problem.job.hall

    starts = [each.value for each in settings if each.key == "start"]
    if starts and starts[-1]:
        _read_start(problem, starts[-1], found.ledger)
    found.ledger.check_mappings()

    if not isinstance(problem, BuildingProblem):
        return
    if cause := lack_of_room(problem.job, problem.things):
        raise InputError(f"{instance}: no layout can be feasible: {cause}")


def _check_hall_alone(instance: str, settings: list[Setting], found: Survey) -> None:
    """An instance of no family has to be a hall, and takes none of a family's options."""
    if not found.hall:
        raise InputError(f"{instance}: say which family it is for, as in problem=qap")
    for setting in settings:
        if setting.key != "problem.ignore":
            raise InputError(f"command line, {setting.key}: a hall alone has no use for it")


def _read_start(problem: Problem, path: str, ledger: Ledger) -> None:
    """Outside a hall, some families need compiled code to read a layout."""
    if not isinstance(problem, InBuilding):
        cause = "a layout is checked here only in a hall. Use islands evaluate"
        raise InputError(f"command line, start: {cause}")
    read_layout(problem, opened_layout(path, ledger))
    what = "the starting" if isinstance(problem, KnowsToday) else "today's"
    ledger.facts.append(f"{what} layout is that of {path}")
