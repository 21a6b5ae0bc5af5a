"""An ATM instance whose tables may be sheets. There, a module has a row for each of its plans."""

import re
from dataclasses import replace
from typing import Any

from problems.errors import count
from problems.families.atm.instance import MAX_SIDE, Instance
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
    3,
)
_ROUTES = Columns({"from": ("source",), "to": ("target",)}, 2)
_HOUSING = Columns({"width": (), "height": ()}, 2)
_NEWER_MODULES = replace(_MODULES, headings={**_MODULES.headings, "turn": (), "mirror": ()})
_NEWER_ROUTES = replace(_ROUTES, headings={**_ROUTES.headings, "weight": (), "shared": ()})
_NO = ("no", "false", "0")


def read_instance(tables: InstanceTables, reads_newer: bool) -> Instance:
    data = {key: tables.inline(key) for key in (*KEYS, *NEWER_KEYS) if tables.has(key)}
    rows: dict[Place, Entry] = {}
    for key in ("modules", "routes"):
        if not tables.has(key):
            raise tables.missing(key)
    if tables.is_sheet("modules"):
        data["modules"] = {}
        for row in tables.entries("modules", _NEWER_MODULES if reads_newer else _MODULES):
            rows[_add_plan(data, row)] = row
    if tables.is_sheet("routes"):
        entries = tables.entries("routes", _NEWER_ROUTES if reads_newer else _ROUTES, least=0)
        names = Names(
            "module", list(data["modules"]) if isinstance(data.get("modules"), dict) else []
        )
        data["routes"] = [_route(row, names) for row in entries]
        rows |= {("routes", index): row for index, row in enumerate(entries)}
    if tables.is_sheet("housing"):
        size = tables.settings("housing", _HOUSING)
        given = {key: size.number(key) for key in _HOUSING.headings if size.has(key)}
        data["housing"] = given or None

    def locate(place: Place) -> str:
        row = rows.get(place[:4]) or rows.get(place[:2])
        return row.sheet.locate(row.row) if row else tables.locate(place)

    instance = parse(Instance, data, locate)
    things = count(len(instance.modules), "module"), count(len(instance.routes), "route")
    tables.ledger.facts.append(" and ".join(things))
    return instance


def _route(row: Entry, names: Names) -> dict[str, Any]:
    route: dict[str, Any] = {end: names.names[names.named_in(row, end)] for end in ("from", "to")}
    route |= {"weight": row.number("weight")} if row.has("weight") else {}
    return route | _choices(row, "shared")


def _choices(row: Entry, *keys: str) -> dict[str, str]:
    """A cross is as good as a yes."""
    words = {key: row.text(key).lower() for key in keys if row.has(key)}
    return {key: "yes" if word == "x" else word for key, word in words.items()}


def _add_plan(data: dict[str, Any], row: Entry) -> Place:
    name, modules = str(row.text("name")), data["modules"]
    plan: dict[str, Any] = {key: row.whole(key, 1, MAX_SIDE) for key in ("width", "height")}
    plan |= {
        key: re.findall(r"[^\s,;\[\]()]+", row.text(key)) for key in ("in", "out") if row.has(key)
    }
    if not name:
        raise row.fault("this module has no name")
    if row.has("anchor") and row.text("anchor").lower() not in _NO:
        if data.get("anchor") not in (None, name):
            raise row.fault(f"{data['anchor']} is the anchor already")
        data["anchor"] = name
    due = len(modules[name]["plans"]) + 2 if name in modules else 1
    if (row.number("plan") if row.has("plan") else 1) != due:
        raise row.fault(f"this row must be plan {due} of {name}, or have another name")
    if name not in modules:
        modules[name] = plan | {"label": row.text("label") or None, "plans": []}
        modules[name] |= _choices(row, "turn", "mirror")
        return "modules", name
    if any(modules[name].get(key) != word for key, word in _choices(row, "turn", "mirror").items()):
        raise row.fault("turn and mirror hold for all of a module's plans, and go in its first row")
    modules[name]["plans"].append(plan)
    return "modules", name, "plans", due - 2


def as_tables(instance: Instance) -> dict[str, list[list[Any]]]:
    modules: list[list[Any]] = [list(_NEWER_MODULES.headings)]
    for name, module in instance.modules.items():
        for number, plan in enumerate(module.all_plans(), 1):
            apertures = [each and f"{each[0]} {each[1]}" for each in (plan.inlet, plan.outlet)]
            rest = (
                [module.label, 1, "yes" * (name == instance.anchor)]
                if number == 1
                else ["", number]
            )
            modules.append([name, plan.width, plan.height, *apertures, *rest])
    routes = [list(_NEWER_ROUTES.headings), *map(list, instance.routes)]
    return {"modules": modules, "routes": routes, "housing": [["width", ""], ["height", ""]]}
