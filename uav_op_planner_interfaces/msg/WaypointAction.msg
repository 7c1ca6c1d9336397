# A command of a waypoint, in MAVLink's terms. `first` and `last` count the waypoint's points: 0 is
# its position, and its line follows. If they are equal it acts once, there. Otherwise it is a state,
# such as a camera trigger, that is in force from `first` and is switched off at `last`.

int32 ON_THE_WAY=-1  # as `first`: from the start of the way to the waypoint

int32 command        # MAV_CMD
float64[7] params    # NaN is unset
uint8 frame          # MAV_FRAME; 2 for a command without a position
int32 first
int32 last
float64 seconds      # how long it takes; part of the waypoint's dwell_time
