# One flight of one vehicle on one pack.

string vehicle
uint32 pack                  # which of that vehicle's packs, from 0
RoutePlan plan               # its header.stamp is the take-off; its dwell_times include the waits
MissionWaypoint[] waypoints  # in flying order, each line in the direction flown
float64[] waits              # seconds in the air at each of them, until its window opens
