"""The ATM instance format."""

from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from problems.errors import unknown
from problems.geometry.boxes import GridCell
from problems.schema import Fault, Schema

MAX_MODULES = 200
MAX_ROUTES = 2000
MAX_SIDE = 1000
MAX_PLANS = 64

Side = Literal["right", "bottom", "left", "top"]  # clockwise, in the order of the directions
SIDES: tuple[Side, ...] = get_args(Side)
_TURNS = (0, 90, 180, 270)


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


Aperture = tuple[Annotated[Side, BeforeValidator(_lower)], Annotated[int, Field(ge=0)]]


def facing(aperture: Aperture) -> int:
    """The direction that leads out of an aperture."""
    side, _ = aperture
    return SIDES.index(side)


class ModuleShape(Schema):
    """A size, with its apertures. An instance calls each shape that a module may take a plan."""

    width: int = Field(ge=1, le=MAX_SIDE)
    height: int = Field(ge=1, le=MAX_SIDE)
    inlet: Aperture | None = Field(None, alias="in")
    outlet: Aperture | None = Field(None, alias="out")

    @model_validator(mode="after")
    def _apertures_fit(self) -> Self:
        for key, aperture in (("in", self.inlet), ("out", self.outlet)):
            if aperture:
                side, offset = aperture
                length = self.width if side in ("top", "bottom") else self.height
                if offset >= length:
                    cause = f"offset {offset} is off the {side} side, which has 0 to {length - 1}"
                    raise Fault(cause, key)
        return self

    def cell(self, aperture: Aperture, x: int = 0, y: int = 0) -> GridCell:
        """The module's own cell at an aperture, when its upper-left cell is at `x`, `y`."""
        side, offset = aperture
        return {
            "top": (x + offset, y),
            "bottom": (x + offset, y + self.height - 1),
            "left": (x, y + offset),
            "right": (x + self.width - 1, y + offset),
        }[side]

    def turned(self) -> "ModuleShape":
        """By a quarter, clockwise."""

        def moved(side: Side, offset: int) -> Aperture:
            next_side = SIDES[(SIDES.index(side) + 1) % len(SIDES)]
            if side in ("left", "right"):
                return next_side, self.height - 1 - offset
            return next_side, offset

        return self._with(self.height, self.width, moved)

    def mirrored(self) -> "ModuleShape":
        """Left for right."""

        def moved(side: Side, offset: int) -> Aperture:
            if side in ("top", "bottom"):
                return side, self.width - 1 - offset
            return ("left" if side == "right" else "right"), offset

        return self._with(self.width, self.height, moved)

    def _with(
        self, width: int, height: int, moved: Callable[[Side, int], Aperture]
    ) -> "ModuleShape":
        inlet = moved(*self.inlet) if self.inlet else None
        outlet = moved(*self.outlet) if self.outlet else None
        return ModuleShape.model_construct(width=width, height=height, inlet=inlet, outlet=outlet)


class Variant(NamedTuple):
    """A listed plan, counted from 1, which is first mirrored or not, and then turned clockwise."""

    plan: int
    turn: int = 0
    mirrored: bool = False


class Module(ModuleShape):
    label: str | None = None
    plans: list[ModuleShape] = Field([], max_length=MAX_PLANS - 1)
    turn: bool = False
    mirror: bool = False

    def all_plans(self) -> list[ModuleShape]:
        return [self, *self.plans]

    def variants(self, plans: int | None) -> dict[Variant, ModuleShape]:
        """Each way in which its first `plans` may stand."""
        mirrorings = (False, True) if self.mirror else (False,)
        turns = _TURNS if self.turn else (0,)
        found = {}
        for number, listed in enumerate(self.all_plans()[:plans], 1):
            for is_mirrored in mirrorings:
                shape = listed.mirrored() if is_mirrored else listed
                for turn in turns:
                    found[Variant(number, turn, is_mirrored)] = shape
                    shape = shape.turned()
        return found


class Route(Schema):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    weight: float | None = Field(None, ge=0, le=1e12)
    shared: bool = True


def _as_route(value: object) -> object:
    if isinstance(value, list | tuple):
        if len(value) not in (2, 3):
            raise Fault(f"expected from, to and perhaps a weight, but found {len(value)} entries")
        return dict(zip(("from", "to", "weight"), value, strict=False))
    return value


class Housing(Schema):
    width: int = Field(ge=3, le=10**6)
    height: int = Field(ge=3, le=10**6)


class Instance(Schema):
    anchor: str | None = None
    modules: dict[str, Module] = Field(min_length=1, max_length=MAX_MODULES)
    links: list[Annotated[Route, BeforeValidator(_as_route)]] = Field(
        alias="routes", max_length=MAX_ROUTES
    )
    housing: Housing | None = None

    @cached_property
    def routes(self) -> list[tuple[str, str]]:
        return [(link.source, link.target) for link in self.links]

    @property
    def has_weights(self) -> bool:
        return any(link.weight is not None for link in self.links)

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        if self.anchor is not None and self.anchor not in self.modules:
            raise Fault(unknown("module", self.anchor, self.modules), "anchor")
        for index, (source, target) in enumerate(self.routes):
            self._check_end(index, source, "out")
            self._check_end(index, target, "in")
        return self

    def _check_end(self, route: int, name: str, key: Literal["in", "out"]) -> None:
        """A route's end must be a module that has this aperture in all its plans."""
        if name not in self.modules:
            raise Fault(unknown("module", name, self.modules), "routes", route)
        for number, shape in enumerate(self.modules[name].all_plans(), 1):
            aperture = shape.inlet if key == "in" else shape.outlet
            if aperture is None:
                which = f"module {name}" if number == 1 else f"plan {number} of {name}"
                raise Fault(f"{which} has no '{key}' aperture", "routes", route)
