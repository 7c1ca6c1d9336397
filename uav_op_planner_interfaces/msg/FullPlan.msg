# A RoutePlan with all that it takes to fly it. The arrays of waypoints are in flying order.

RoutePlan route
string reason                # why it was made, such as "requested" or "no longer fits"
MissionWaypoint[] waypoints  # with their commands and speeds, each line in the direction flown
float64[] waits              # seconds at each of them until its window opens
bool[] begun                 # it is the rest of a line that the vehicle is on
float64 cruise_speed         # the speeds that a mission file sets; 0: as in the parameters
float64 climb_speed
float64 descent_speed
string[] skipped_ids         # the waypoints that are left out,
string[] skipped_reasons     # and why
