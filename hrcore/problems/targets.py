"""The convex domain that a transport problem maps onto."""

import numpy as np

from hrcore.exceptions import InputError, quoted
from hrcore.method.equations.transport import Target


def read_target(text: str) -> Target:
    """It is written like the field `domain`."""
    from hrcore.domains.outlines import circle_radii, domain_polygon  # Shapely is slow to import.

    try:
        if len(radii := circle_radii(text)) == 1:
            return Target(np.zeros((1, 2)), radii[0])
        polygon = domain_polygon(text, 0.1)
    except InputError as error:
        raise InputError(f"target: {error}") from None
    hull = polygon.convex_hull
    if polygon.area < (1 - 1e-6) * hull.area:
        raise InputError(
            f"The target {quoted(text)} is not convex, so the map could tear; choose a convex one."
        )
    corners = np.array(hull.exterior.coords)[:-1]
    return Target(corners if hull.exterior.is_ccw else corners[::-1])
