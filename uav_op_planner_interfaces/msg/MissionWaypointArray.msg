# A whole set of waypoints. An empty header.frame_id means the planner's frame.

std_msgs/Header header
builtin_interfaces/Time start_time  # windows count from here; zero: from the first take-off
MissionWaypoint[] waypoints
