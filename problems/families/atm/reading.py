"""An ATM instance whose tables may be sheets. There, a module has a row for each of its plans."""

import re
from dataclasses import replace

from problems.errors import count
from problems.families.atm.instance import MAX_SIDE, Aperture, Instance
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Place, parse

KEYS = ("modules", "routes", "anchor")
NEWER_KEYS = ("housing",)

_MODULES = Columns(
    {
        "name": ("module", "code"),
        "width": (),
        "height": (),
        "in": (),
        "out": (),
        "label": (),
        "plan": (),
        "anchor": (),
    },
    required=3,
)
_ROUTES = Columns({"from": ("source",), "to": ("target",)}, required=2)
_HOUSING = Columns({"width": (), "height": ()}, required=2)
_NEWER_MODULES = replace(_MODULES, headings={**_MODULES.headings, "turn": (), "mirror": ()})
_NEWER_ROUTES = replace(_ROUTES, headings={**_ROUTES.headings, "weight": (), "shared": ()})
_NO = ("no", "false", "0")
_WORD = r"[^\s,;\[\]()]+"  # of an aperture


def read_instance(tables: InstanceTables, reads_newer: bool) -> Instance:
    """Sheets are first put as a YAML file would have them, so that one schema checks both."""
    data: dict[str, object] = {
        key: tables.inline(key) for key in (*KEYS, *NEWER_KEYS) if tables.has(key)
    }
    for key in ("modules", "routes"):
        if not tables.has(key):
            raise tables.missing(key)
    rows: dict[Place, Entry] = {}  # that each part of `data` comes from

    if tables.is_sheet("modules"):
        sheet = _ModuleSheet(data.get("anchor"))
        for row in tables.entries("modules", _NEWER_MODULES if reads_newer else _MODULES):
            rows[sheet.add(row)] = row
        data["modules"] = sheet.modules
        data["anchor"] = sheet.anchor

    if tables.is_sheet("routes"):
        entries = tables.entries("routes", _NEWER_ROUTES if reads_newer else _ROUTES, least=0)
        modules = data["modules"]
        names = Names("module", list(modules) if isinstance(modules, dict) else [])
        data["routes"] = [_route(row, names) for row in entries]
        rows |= {("routes", index): row for index, row in enumerate(entries)}

    if tables.is_sheet("housing"):
        data["housing"] = _housing(tables)

    instance = parse(Instance, data, lambda place: _locate(tables, rows, place))
    tables.ledger.facts.append(
        f"{count(len(instance.modules), 'module')} and {count(len(instance.routes), 'route')}"
    )
    return instance


def _locate(tables: InstanceTables, rows: dict[Place, Entry], place: Place) -> str:
    """The row of the innermost part that holds `place`, or else its line in the YAML file."""
    for length in range(len(place), 0, -1):
        if row := rows.get(place[:length]):
            return row.sheet.locate(row.row)
    return tables.locate(place)


class _ModuleSheet:
    """Gathers a sheet's rows into modules with their further plans, and finds the anchor."""

    def __init__(self, anchor: object) -> None:
        self.anchor = anchor
        self.modules: dict[str, dict[str, object]] = {}
        self._further_plans: dict[str, list[dict[str, object]]] = {}

    def add(self, row: Entry) -> Place:
        """Returns the row's place in the instance."""
        name = str(row.text("name"))
        shape = _shape(row)
        if not name:
            raise row.fault("this module has no name")
        self._note_anchor(row, name)

        plans_so_far = 1 + len(self._further_plans[name]) if name in self.modules else 0
        stated_plan = row.number("plan") if row.has("plan") else 1
        if stated_plan != plans_so_far + 1:
            cause = f"this row must be plan {plans_so_far + 1} of {name}, or have another name"
            raise row.fault(cause)

        choices = _choices(row, "turn", "mirror")
        further = self._further_plans.setdefault(name, [])
        if name not in self.modules:
            label = row.text("label") or None
            self.modules[name] = {**shape, "label": label, "plans": further, **choices}
            return "modules", name

        if any(self.modules[name].get(key) != word for key, word in choices.items()):
            cause = "turn and mirror hold for all of a module's plans, and go in its first row"
            raise row.fault(cause)
        further.append(shape)
        return "modules", name, "plans", len(further) - 1

    def _note_anchor(self, row: Entry, name: str) -> None:
        if not row.has("anchor") or row.text("anchor").lower() in _NO:
            return
        if self.anchor not in (None, name):
            raise row.fault(f"{self.anchor} is the anchor already")
        self.anchor = name


def _shape(row: Entry) -> dict[str, object]:
    shape: dict[str, object] = {key: row.whole(key, 1, MAX_SIDE) for key in ("width", "height")}
    for key in ("in", "out"):
        if row.has(key):
            shape[key] = re.findall(_WORD, row.text(key))
    return shape


def _route(row: Entry, names: Names) -> dict[str, object]:
    route: dict[str, object] = {
        end: names.names[names.named_in(row, end)] for end in ("from", "to")
    }
    if row.has("weight"):
        route["weight"] = row.number("weight")
    route.update(_choices(row, "shared"))
    return route


def _choices(row: Entry, *keys: str) -> dict[str, str]:
    """The answers of yes or no that a row has in these columns. A cross is as good as a yes."""
    words = {key: row.text(key).lower() for key in keys if row.has(key)}
    return {key: "yes" if word == "x" else word for key, word in words.items()}


def _housing(tables: InstanceTables) -> dict[str, float] | None:
    """None if the sheet is not filled in."""
    size = tables.settings("housing", _HOUSING)
    return {key: size.number(key) for key in _HOUSING.headings if size.has(key)} or None


def as_tables(instance: Instance) -> dict[str, list[list[object]]]:
    """An instance as the sheets of a template."""
    modules: list[list[object]] = [list(_NEWER_MODULES.headings)]
    for name, module in instance.modules.items():
        for number, plan in enumerate(module.all_plans(), 1):
            row = [name, plan.width, plan.height, _as_text(plan.inlet), _as_text(plan.outlet)]
            if number == 1:
                modules.append(
                    [*row, module.label, number, "yes" if name == instance.anchor else ""]
                )
            else:
                modules.append([*row, "", number])

    routes: list[list[object]] = [list(_NEWER_ROUTES.headings)]
    routes += [[source, target] for source, target in instance.routes]
    return {"modules": modules, "routes": routes, "housing": [["width", ""], ["height", ""]]}


def _as_text(aperture: Aperture | None) -> str | None:
    if aperture is None:
        return None
    side, offset = aperture
    return f"{side} {offset}"
