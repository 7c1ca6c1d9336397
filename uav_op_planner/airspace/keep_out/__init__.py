"""No-fly zones and fences. Needs shapely and scipy, so import it only when there are zones."""

import shapely

from uav_op_planner.errors import InputError

# rosdep installs the system's shapely, whatever its version.
if shapely.__version__.startswith("1."):
    raise InputError(
        f"No-fly zones need shapely 2; this is {shapely.__version__}. Run: pip install 'shapely>=2'"
    )
