"""No-fly zones and fences. Needs shapely and scipy, so import it only when there are zones."""
