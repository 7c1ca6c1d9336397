# What the planner needs to know of a link that uploads each plan to an autopilot.

std_msgs/Header header
string mode                    # the autopilot's own name for it
bool in_command                # the link is up, and the vehicle flies our mission
bool on_ground
float64 upload_time            # seconds until a plan published now is flown,
float64 upload_time_per_pose   # and further seconds for each pose of its path
float64 switch_time            # seconds that the vehicle loses when its route is switched
uint32 most_poses              # the longest path that there is room for; 0 is any
RoutePlan aboard               # what is flown, if not the last plan; otherwise its path is empty
FenceArea[] fence              # what the autopilot's fence forbids beyond the planner's own zones
