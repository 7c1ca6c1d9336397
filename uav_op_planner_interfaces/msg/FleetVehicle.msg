# A vehicle and its packs. Give the packs as levels or as budgets; with neither, it has one pack,
# which is the one on battery_state.

string name
bool use_start               # false: mission.home
geometry_msgs/Point start    # every sortie takes off here,
geometry_msgs/Point[] goals  # and lands at the cheapest of these; empty: at its start
float64[] levels             # of each pack, from 0 to 1
float64[] t_max              # of each pack
float64[] t_safe             # empty: the same as t_max
bool use_turnaround          # false: 120 s
float64 turnaround           # seconds from a landing to the next take-off
float64 cruise_speed         # 0: vehicle.cruise_speed
bool use_payload             # false: vehicle.payload
float64 payload
