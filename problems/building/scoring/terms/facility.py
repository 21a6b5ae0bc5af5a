"""The terms of a facility that rest on its ways, measured together."""

from operators.compiler.jit import kernel
from operators.compiler.struct import Floats
from problems.building.distance.aisles.routing import route_all
from problems.building.scoring.terms.tidiness import measure_aisles, measure_lost_floor
from problems.building.scoring.terms.transport import Transport, measure_transport


@kernel
def measure_facility(transport: Transport, values: Floats) -> None:
    routes = transport.routes
    route_all(routes)
    measure_transport(transport, values)
    measure_aisles(routes.site, values)
    measure_lost_floor(routes.entries, values)
