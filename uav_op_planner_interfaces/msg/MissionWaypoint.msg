# A ScoredWaypoint that may also be a line, and have a window, commands and speeds. SI units, ENU.

string id                     # unique in its set; an empty one is numbered for you
geometry_msgs/Point position
float64 score                 # collected by a visit; 0 or more
float64 dwell_time            # seconds spent at the waypoint
bool required                 # a route without this waypoint is refused
geometry_msgs/Point[] line    # the further points of a line: flown whole, either way, or not at all
float64 earliest              # the visit begins no sooner, in seconds from the set's start_time
bool use_latest               # false: at any time after that
float64 latest
WaypointAction[] actions
float64 speed                 # over ground, on the way here and along the line; 0 is unset
float64 onward_speed          # from here to the goal, or to a waypoint without a speed; 0 is unset
