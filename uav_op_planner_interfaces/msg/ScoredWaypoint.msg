# A place worth visiting. SI units, ENU.

string id                     # unique in its set; an empty one is numbered for you
geometry_msgs/Point position
float64 score                 # collected by a visit; 0 or more
float64 dwell_time            # seconds spent at the waypoint
bool required                 # a route without this waypoint is refused
