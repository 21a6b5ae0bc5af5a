"""Each item, and each of its free zones, keeps off the fixtures, the aisles and the other items."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, FloatTable
from problems.building.scoring.rules.facility.placement import Breach, PlacementRule
from problems.building.site import (
    BEYOND_ZONE,
    BLOCKED,
    COLUMN,
    DOORWAY,
    WALKWAY,
    WALL,
    WITHIN_ZONE,
    Fixture,
    SiteArrays,
    body_of,
    fixtures_of,
    free_zone,
)
from problems.geometry.boxes import Box, near_pairs
from problems.geometry.corners import HIGH_X, SIDES
from problems.geometry.sides import Rect, clearing, gap, rect_at

_ANY_WAY = HIGH_X  # in which to ask how far a thing must move, if it only matters whether it must
_FIXTURES = {
    WALL: "a wall",
    COLUMN: "the column",
    BLOCKED: "the blocked area",
    WALKWAY: "the walkway",
}


@inlined
def body_clearing(site: SiteArrays, item: int, fixture: int, direction: int) -> float:
    """How far an item must move to keep its distance from a fixture. A room may hold a column."""
    kind = site.fixture_kind[unsigned(fixture)]
    zone = site.fixture_zone[unsigned(fixture)]
    is_machine = site.is_machine[unsigned(item)]
    if kind == COLUMN and not is_machine:
        return 0.0
    if kind == BEYOND_ZONE and zone != site.inside[unsigned(item)]:
        return 0.0
    if kind == WITHIN_ZONE and zone != site.outside_of[unsigned(item)]:
        return 0.0
    margin = site.fixture_margin[unsigned(fixture)] if is_machine else 0.0
    rect = rect_at(site.fixtures, fixture)
    return clearing(body_of(site, item), rect, margin, direction, site.slack)


@inlined
def bars_free_zones(site: SiteArrays, fixture: int) -> bool:
    return site.fixture_kind[unsigned(fixture)] <= DOORWAY


@kernel
def zones_clearing(site: SiteArrays, item: int, rect: Rect, direction: int) -> float:
    """How far an item must move for its free zones to be off a rectangle."""
    shift = 0.0
    for side in range(SIDES):
        shift = max(shift, clearing(free_zone(site, item, side), rect, 0.0, direction, site.slack))
    return shift


@inlined
def gap_clearing(site: SiteArrays, item: int, other: int, direction: int) -> float:
    """How far an item must move to keep the larger of the two clearances from another."""
    wanted = max(site.layout.clearance[unsigned(item)], site.layout.clearance[unsigned(other)])
    return clearing(body_of(site, item), body_of(site, other), wanted, direction, site.slack)


class _AgainstFixtures(PlacementRule):
    @cached_property
    def fixtures(self) -> list[Fixture]:
        return fixtures_of(self.job)

    def near_fixtures(self, item: int) -> Iterator[tuple[int, Fixture]]:
        """Those that may be in the way of an item or of its free zones."""
        site = self.site
        margin = max(site.fixture_margin.max(), site.zone_depth[item].max())
        for fixture in _near(site.fixtures, self.layout.box[item], margin):
            yield fixture, self.fixtures[fixture]

    def aisles_under(self, item: int) -> Iterator[tuple[Rect, str, bool]]:
        """Each aisle near an item, in words, and whether it is there today."""
        site = self.site
        given = self.job.hall.of_kind("aisle")
        aisles = site.aisles[: site.aisle_count]
        for aisle in _near(aisles, self.layout.box[item], site.zone_depth[item].max()):
            rect = rect_at(site.aisles, aisle)
            if aisle < site.given_aisles:
                yield rect, described("the aisle", given[aisle].name, given[aisle].box), True
            else:
                box = self.facility.added[aisle - site.given_aisles]
                what = "the lane" if site.adds_lanes else "the aisle"
                yield rect, described(what, "", box), False

    def in_words(self, fixture: Fixture) -> str:
        if fixture.kind == WALL:
            return _FIXTURES[WALL]
        if fixture.kind == DOORWAY:
            return f"the floor before the door {fixture.name}"
        return described(_FIXTURES[fixture.kind], fixture.name, fixture.box)

    def close_items(self) -> Iterator[tuple[int, int]]:
        """Those of one group keep their offsets, whatever lies between them."""
        site = self.site
        margin = max(self.layout.clearance.max(), site.zone_depth.max())
        for item, other in near_pairs([spot.box for spot in self.scene.spots], margin):
            are_placed = self.layout.is_placed[item] and self.layout.is_placed[other]
            if are_placed and site.group[item] != site.group[other]:
                yield item, other


class Clearances(_AgainstFixtures):
    text = "All stand clear of walls, columns, aisles, walkways, doors and each other"
    is_general = True

    def breaches(self) -> Iterator[Breach]:
        site = self.site
        for item in self.placed():
            for number, fixture in self.near_fixtures(item):
                if fixture.kind <= DOORWAY and body_clearing(site, item, number, _ANY_WAY):
                    yield Breach(self._at_fixture(item, number, fixture), (item,))
            for aisle, words, is_given in self.aisles_under(item):
                if gap(body_of(site, item), aisle) < -site.slack:
                    yield Breach(f"{self.name(item)} stands on {words}", (item,), is_given)

        for item, other in self.close_items():
            if gap_clearing(site, item, other, _ANY_WAY):
                yield Breach(self._at_item(item, other), (item, other))

    def _at_fixture(self, item: int, number: int, fixture: Fixture) -> str:
        site = self.site
        name = self.name(item)
        between = gap(body_of(site, item), rect_at(site.fixtures, number))
        if between >= -site.slack:
            has = self.length(max(between, 0))
            needs = self.length(site.fixture_margin[number])
            return f"{name} is {has} from {self.in_words(fixture)}, but needs {needs}"
        if fixture.kind == WALL:
            return f"{name} is not within the hall"
        return f"{name} stands on {self.in_words(fixture)}"

    def _at_item(self, item: int, other: int) -> str:
        both = f"{self.name(item)} and {self.name(other)}"
        between = gap(body_of(self.site, item), body_of(self.site, other))
        if between < -self.site.slack:
            return f"{both} overlap"
        needs = self.length(max(self.layout.clearance[item], self.layout.clearance[other]))
        return f"{both} are {self.length(max(between, 0))} apart, but need {needs}"


class FreeZones(_AgainstFixtures):
    text = "Nothing is in a machine's free zones"

    def applies(self) -> bool:
        return bool(self.site.zone_depth.any())

    def breaches(self) -> Iterator[Breach]:
        site = self.site
        for item in self.placed():
            for number, fixture in self.near_fixtures(item):
                if bars_free_zones(site, number):
                    rect = rect_at(site.fixtures, number)
                    yield from self._in_zones(item, rect, self.in_words(fixture), (item,))
            for aisle, words, is_given in self.aisles_under(item):
                breaches = self._in_zones(item, aisle, words, (item,))
                yield from (breach._replace(is_tolerable=is_given) for breach in breaches)

        for item, other in self.close_items():
            yield from self._in_zones(item, body_of(site, other), self.name(other), (item, other))
            yield from self._in_zones(other, body_of(site, item), self.name(item), (item, other))

    def _in_zones(
        self, item: int, rect: Rect, words: str, concerned: tuple[int, ...]
    ) -> Iterator[Breach]:
        site = self.site
        if not zones_clearing(site, item, rect, _ANY_WAY):
            return
        for own_side, word in enumerate(self.facility.demands[item].free_zones._fields):
            side = (own_side + self.layout.pose[item]) % SIDES
            if gap(free_zone(site, item, side), rect) < -site.slack:
                yield Breach(f"the {word} zone of {self.name(item)} runs into {words}", concerned)


class Zones(_AgainstFixtures):
    text = "Each is inside the zone that must hold it, and outside any that must not"

    def applies(self) -> bool:
        return any(each.kind >= BEYOND_ZONE for each in self.fixtures)

    def breaches(self) -> Iterator[Breach]:
        for item in self.placed():
            for number, fixture in self.near_fixtures(item):
                if fixture.kind >= BEYOND_ZONE and body_clearing(self.site, item, number, _ANY_WAY):
                    how = "inside" if fixture.kind == BEYOND_ZONE else "outside"
                    yield Breach(f"{self.name(item)} is not wholly {how} {fixture.name}", (item,))


def described(what: str, name: str, box: Box) -> str:
    return f"{what} {name}" if name else f"{what} at ({box.x:.6g}, {box.y:.6g})"


def _near(rects: FloatTable, box: Floats, margin: float) -> list[int]:
    """The rows of the rectangles that come within a margin of a box."""
    gaps = np.maximum(rects[:, :2] - box[2:], box[:2] - rects[:, 2:]).max(axis=1)
    return np.flatnonzero(gaps <= margin).tolist()
