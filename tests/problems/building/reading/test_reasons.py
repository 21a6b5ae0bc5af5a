"""What puts an instance in a building, in each of the four families, and what a run says of it."""

import pytest

from experiments.config.compose import ConfigLayers
from experiments.config.overrides import Setting
from experiments.config.planning import problem_of
from problems import InputError
from problems.contract.building import InBuilding
from tests.problems.building.support import DEPARTMENTS, MACHINES, instance
from tests.support import write

SIZE = {"width": 40, "height": 20}
PARTS = [["P", 5, "A B"]]
THINGS = {  # each family's table, and a row of it
    "unequal_area": ("departments", {"area": 16}),
    "machine_layout": ("machines", {"width": 4, "height": 4}),
    "plant_layout": ("departments", {"width": 4, "length": 4}),
    "factory": ("machines", {"width": 4, "length": 4}),
}
FLOORS = {"unequal_area": {"site": SIZE}, "machine_layout": {"floor": SIZE}}
OUTLINE = {"hall": {"outline": [[0, 0], [40, 0], [40, 20], [0, 20]]}}
DRAWING = {"drawing": "plan.dxf", "unit": "m", "layers": {"outline": "WALLS"}}

TRIGGERS = {  # the further tables or options, and the reason that is given
    "nothing": ({}, {}, None),
    "unit": ({"hall": {"unit": "m"}}, {}, None),
    "outline": (OUTLINE, {}, "the hall has an outline"),
    "drawing": ({"hall": DRAWING}, {}, "the hall has a drawing"),
    "obstacles": (
        {"obstacles": [["Pit", "blocked", 1, 1, 2, 2]]},
        {},
        "the instance has obstacles",
    ),
    "doors": ({"doors": [["Gate", 0, 5]]}, {}, "the instance has doors"),
    "size": ({}, {}, "the floor has a size"),
    "relations": ({"relations": [["A", "B", "X"]]}, {}, "the instance has relations"),
    "pairs": ({"pairs": [["A", "B", "near"]]}, {}, "the instance has pairs"),
    "move_cost": ({}, {}, "table has a move_cost column"),
    "routed": ({}, {"distance": "routed"}, "problem.distance is routed"),
    "max_moves": ({}, {"max_moves": 1}, "problem.max_moves is set"),
    "aisle_width": ({}, {"aisle_width": 1}, "problem.aisle_width is set"),
}
PLAIN, HALL = "plain", "hall"
UNSIZED = "unsized"  # it needs a building, whose size the family's plain instance does not give
NONE = None  # the family has no such key
SIDES = {  # unequal_area, machine_layout, plant_layout, factory
    "nothing": (PLAIN, PLAIN, PLAIN, PLAIN),
    "unit": (PLAIN, PLAIN, PLAIN, PLAIN),
    "outline": (HALL, HALL, HALL, HALL),
    "drawing": (HALL, HALL, HALL, HALL),
    "obstacles": (HALL, HALL, UNSIZED, UNSIZED),
    "doors": (HALL, HALL, UNSIZED, UNSIZED),
    "size": (PLAIN, PLAIN, NONE, HALL),
    "relations": (HALL, HALL, UNSIZED, UNSIZED),
    "pairs": (PLAIN, HALL, UNSIZED, UNSIZED),
    "move_cost": (HALL, HALL, UNSIZED, UNSIZED),
    "routed": (HALL, HALL, PLAIN, UNSIZED),
    "max_moves": (HALL, HALL, UNSIZED, UNSIZED),
    "aisle_width": (HALL, NONE, NONE, NONE),
}
CASES = [
    (trigger, family, side)
    for trigger, sides in SIDES.items()
    for family, side in zip(THINGS, sides, strict=True)
    if side
]


def loaded(family, data, **options):
    settings = [Setting("problem", family), Setting(*instance(data).split("="))]
    settings += [Setting(f"problem.{key}", value) for key, value in options.items()]
    return problem_of(ConfigLayers.open(settings, None, None))


def instance_with(trigger, family):
    key, row = THINGS[family]
    first = row | {"move_cost": 7} if trigger == "move_cost" else row
    data = {key: {"A": first, "B": dict(row)}, "parts": PARTS} | TRIGGERS[trigger][0]
    if trigger == "drawing":
        import ezdxf

        drawing = ezdxf.new()
        drawing.layers.add("WALLS")
        corners = OUTLINE["hall"]["outline"]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "WALLS"})
        drawing.saveas("plan.dxf")
    if trigger in ("outline", "drawing"):
        return data
    return data | FLOORS.get(family, {"floor": SIZE} if trigger == "size" else {})


@pytest.mark.parametrize(("trigger", "family", "side"), CASES)
def test_each_trigger_has_its_side_in_each_family_and_the_run_says_why(trigger, family, side):
    _, options, reason = TRIGGERS[trigger]
    data = instance_with(trigger, family)
    if side == UNSIZED:
        with pytest.raises(InputError, match=rf"{trigger}.* needs a floor size; give hall.outline"):
            loaded(family, data, **options)
        return

    problem = loaded(family, data, **options)
    facts = [fact for fact in problem.files.ledger.facts if "planned in a building" in fact]
    assert isinstance(problem, InBuilding) == (side == HALL)
    if side == HALL:
        assert len(facts) == 1 and f"{reason}, so " in facts[0]
    else:
        assert not facts


def test_run_and_check_say_what_follows_from_a_move_cost(islands):
    given = instance(instance_with("move_cost", "unequal_area"))
    line = (
        "planned in a building because the departments table has a move_cost column, so the "
        "objective is by default a sum, not a product, and it is searched with encoding free or "
        "slicing"
    )
    check = ("check", given.partition("=")[2])
    run = ("run", "problem=unequal_area", given, "--dry-run")
    for words in (check, run):
        _, out, error = islands(*words)
        assert line in " ".join((out + error).split())


@pytest.mark.parametrize(
    ("family", "data", "words", "choices"),
    [
        ("unequal_area", DEPARTMENTS, ["encoding=sequence_pair"], "free, slicing."),
        ("unequal_area", DEPARTMENTS, ["encoding=bays", "problem.aisle_width=1"], "free."),
        ("machine_layout", MACHINES, ["islands=[{encoding:scan}]"], "free."),
    ],
)
def test_an_encoding_of_the_plain_floor_is_refused_with_the_reason(
    refused, family, data, words, choices
):
    error = refused("run", f"problem={family}", instance(data), *words, "--dry-run")
    assert "it needs a plain floor" in error and "because the hall has an outline" in error
    assert f"Choose from: {choices}" in error and "unknown" not in error


def test_an_encoding_that_no_floor_has_is_still_unknown(refused):
    words = ("problem=machine_layout", instance(MACHINES), "encoding=fre", "--dry-run")
    assert "unknown encoding 'fre'. Did you mean 'free'?" in refused("run", *words)


def test_a_factory_whose_file_of_machines_has_move_costs_stays_on_its_plain_floor():
    write("machines.csv", "name,width,length,move_cost\nA,4,4,7\nB,4,4,9")
    data = {"machines": "machines.csv", "parts": PARTS}
    problem = loaded("factory", data)
    assert not isinstance(problem, InBuilding)
    assert "'move_cost' counts only in a building" in problem.files.ledger.cautions[0]

    job = loaded("factory", data | {"floor": SIZE}).job
    assert [item.move_cost for item in job.items[:2]] == [7, 9]


def test_a_factory_with_a_blank_column_of_move_costs_stays_on_its_plain_floor():
    machines = {name: {"width": 4, "length": 4, "move_cost": None} for name in "AB"}
    problem = loaded("factory", {"machines": machines, "parts": PARTS})
    assert not isinstance(problem, InBuilding)
    assert not any("move_cost" in warning for warning in problem.files.ledger.warnings())


@pytest.mark.parametrize("family", ["unequal_area", "machine_layout", "plant_layout", "factory"])
@pytest.mark.parametrize("word", ["encoding=free", "objective.weights.moves=1"])
def test_on_a_plain_floor_what_needs_a_building_is_refused_with_that_reason(refused, family, word):
    assert "as it needs a building" in refused("run", f"problem={family}", word, "--dry-run")


def test_move_costs_without_todays_layout_are_said_to_have_no_effect(islands):
    given = instance(instance_with("move_cost", "unequal_area"))
    _, out, error = islands("run", "problem=unequal_area", given, "--dry-run")
    assert "with no start=, nothing counts as moved" in " ".join((out + error).split())


def test_a_table_of_one_column_that_is_given_values_is_refused():
    data = instance_with("outline", "factory") | {"outside": {"Coater": 3}}
    with pytest.raises(InputError, match="value"):
        loaded("factory", data)
