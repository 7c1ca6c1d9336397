# A whole set of waypoints. An empty header.frame_id means the planner's frame.

std_msgs/Header header
ScoredWaypoint[] waypoints
