# A route from start to goal. Times are seconds from header.stamp.

std_msgs/Header header
nav_msgs/Path path     # with climb, descent and detour points; each stamp is the arrival time
string[] waypoint_ids  # the chosen waypoints, in flying order
uint32[] pose_indices  # where each of them is in path.poses
float64[] dwell_times  # how long to stay at each of them
float64 score          # the sum of their scores
float64 penalty        # for flying beyond t_safe
float64 net_score      # score - penalty
float64 flight_time
float64 t_safe         # flight time that costs no penalty
float64 t_max          # flight time that must not be exceeded
