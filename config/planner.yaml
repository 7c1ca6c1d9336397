/**:
  ros__parameters:
    # Version of the configuration format (1 to 1)
    config_version: 1
    # Frame of all positions; an empty frame_id means this one
    frame_id: "map"
    # Most waypoints accepted (1 to 10000)
    max_waypoints: 10000
    # A waypoint file to put on the waypoints topic
    waypoints_file: ""
    # Latitude, longitude and optionally altitude above sea level of the frame's origin; needed
    # for files in WGS84
    # origin: []

    mission:
      # Distance within which a waypoint counts as reached (0.01 to 10000 m)
      acceptance_radius: 2.0
      # Where a mission ends: x, y, z (-10000000 to 10000000 m)
      home: [0.0, 0.0, 0.0]
      # Height above home below which start and goal are left and reached vertically; 0 is off (0
      # to 10000 m)
      clearance_altitude: 10.0
      # Least height of the legs between waypoints: above the ground, or above home without
      # terrain.file; 0 is off (0 to 10000 m)
      transit_altitude: 0.0
      # Height above home to which the take-off climbs vertically, if above clearance_altitude (0
      # to 10000 m)
      takeoff_altitude: 0.0
      # Replan in flight once a plan is in force
      replan: true
      # Make the first plan without waiting for a call
      auto_plan: false
      # Longest time a replan may take, where solver.time_limit is longer (0.001 to 600 s)
      replan_time_limit: 1.0
      # Share of the remaining score that a new route must gain to replace one that still fits (0
      # to 1)
      replan_gain: 0.02
      # Least flight time that replans keep in hand, for the landing and for surprises. What
      # battery.margin holds back counts towards it (0 to 10000 s)
      reserve: 40.0
      # Age at which the pose is stale (0.01 to 1000000 s)
      pose_timeout: 5.0
      # Velocity of the air, east and north, until it is reported or measured (-100 to 100 m/s)
      wind: [0.0, 0.0]
      # Where to land if the goal is out of reach: x, y, z of each place in turn (-10000000 to
      # 10000000 m)
      # landing_places: []
      # Distance from home that no route exceeds; 0 is off (0 to 10000000 m)
      fence_radius: 0.0
      # Height above home that no route exceeds; 0 is off (0 to 100000 m)
      fence_ceiling: 0.0
      # Plan only where the autopilot's straight return meets no zone and no hill
      clear_return: false
      # Least height above home of the autopilot's return (0 to 100000 m)
      return_height: 15.0
      # Time after take-off at which a failsafe acts; 0 is off (0 to 1000000 s)
      max_flight_time: 0.0
      # A failsafe acts when the pack has only this much more than the way home takes; 0 is off (0
      # to 1000000 s)
      failsafe_time: 0.0

    vehicle:
      # Speed over ground, as far as max_airspeed allows (0.01 to 200 m/s)
      cruise_speed: 10.0
      # Highest speed through the air (0.01 to 200 m/s)
      max_airspeed: 18.0
      # Lean at which max_airspeed is reached; 0 is unknown (0 to 85 deg)
      max_lean: 0.0
      # Highest rate of climb (0.01 to 100 m/s)
      climb_speed: 3.0
      # Highest rate of descent (0.01 to 100 m/s)
      descent_speed: 1.5
      # Highest level acceleration; 0 is an ideal vehicle, which loses no time to starting,
      # stopping, taking off or landing (0 to 100 m/s^2)
      acceleration: 2.0
      # Highest acceleration up or down (0.01 to 100 m/s^2)
      vertical_acceleration: 1.0
      # How quickly the acceleration builds up; 0 is at once (0 to 1000 m/s^3)
      jerk: 1.0
      # How far a corner without a hold is cut; 0 stops at every point (0 to 1000 m)
      corner_radius: 0.5
      # Share of cruise_speed that the vehicle really flies (0.1 to 2)
      speed_factor: 1.0
      # Time that each leg takes on top, such as for turning (0 to 600 s)
      leg_time: 0.0
      # Time from starting the motors until the climb begins (0 to 600 s)
      takeoff_time: 4.0
      # Rate of a landing's descent below land_slow_height (0.01 to 100 m/s)
      land_speed: 0.5
      # Height at which a landing slows to land_speed (0 to 10000 m)
      land_slow_height: 10.0
      # Rate of a landing's descent above land_slow_height; 0 is descent_speed (0 to 100 m/s)
      land_speed_high: 0.0
      # Time that a landing takes on top of its descent, touchdown included (0 to 600 s)
      landing_time: 2.0
      # Mass carried, beyond that for which the battery's figures hold (0 to 1000 kg)
      payload: 0.0
      # Share by which each kg of payload raises the drain (0 to 100 1/kg)
      payload_cost: 0.6
      # Budget that each metre of climb costs on top of its time (0 to 100 s/m)
      climb_cost: 0.13

    battery:
      # Flight time from full to empty, with no payload; the default counts as a guess (1 to
      # 1000000 s)
      endurance: 1200.0
      # Level at which T_safe ends (0 to 1)
      safe_level: 0.3
      # Level at which T_max ends (0 to 1)
      min_level: 0.15
      # Least share of the flight time held back (0 to 0.9)
      margin: 0.1
      # Least share of what the gauge thinks that a worn pack may hold; 1 allows for no wear (0.3
      # to 1)
      least_capacity: 0.7
      # Voltage of each whole pack under load at which a failsafe acts, by the pack's id; 0 is
      # none (0 to 2000 V)
      # min_voltages: []
      # Age at which battery data is stale (0.01 to 1000000 s)
      timeout: 5.0
      # Pack to plan on, by its location, frame_id or serial number; empty is the weakest
      pack: ""
      # Whether a full pack's percentage is 1 (fraction) or 100 (percent) (one of auto, fraction,
      # percent)
      percentage_scale: "auto"
      # Charge of a full pack; 0 takes it from the message (0 to 10000 Ah)
      capacity: 0.0
      # Current in a hover with no payload; with a capacity it gives the endurance (0 to 10000 A)
      hover_current: 0.0
      # Current above which the vehicle is flying; 0 chooses (0 to 10000 A)
      flight_current: 0.0
      # The cells' discharge curve; auto reads a LiPo's, and doubts no gauge that fits a Li-ion's
      # (one of auto, lipo, lihv, li-ion)
      chemistry: "auto"
      # Plan on the voltage where it shows less than the gauge
      voltage_check: true
      # Your own discharge curve: a cell's resting voltage at even steps from empty to full (0.1
      # to 100 V)
      # curve: []
      # Cells in series; 0 works it out (0 to 200)
      cells: 0
      # Voltage that one cell sags for each ampere drawn (0 to 1 ohm)
      cell_resistance: 0.004

      profile:
        # Format of the profile that `uav-op battery fit` wrote; 0 is none
        version: 0
        # Where the level of the fitted flights came from (one of percentage, charge, voltage)
        source: "percentage"
        # Usual current in flight, with no payload (0 to 10000 A)
        current: 0.0
        # Charge drawn at the curve's end (0 to 10000 Ah)
        charge: 0.0
        # Level before take-off at the curve's start (0 to 1)
        rest_level: 1.0
        # Level in flight at even steps of the charge drawn (-2 to 2)
        # curve: []
        # Fitted corrections for one flight (-100 to 100)
        # weights: []
        # Means of what the corrections act on; empty for a gauge that counts charge (-10000 to
        # 10000)
        # centres: []
        # Fitted corrections that act on two of those at once (-100 to 100)
        # pairs: []
        # Charge of a full pack, by its voltage; 0 is unknown (0 to 10000 Ah)
        capacity: 0.0
        # Share of that charge left at the curve's start (0 to 1)
        start: 1.0
        # The lowest, usual and highest voltage of a cell before take-off (0 to 2000 V)
        # rests: []
        # Levels at which the margins were measured; the logs went no lower (0 to 1)
        # levels: []
        # Share held back before take-off, for each level (0 to 1)
        # ground_margins: []
        # Share held back in flight, for each level (0 to 1)
        # flight_margins: []

    envelope:
      # Strongest wind that a way home is kept for, as a share of the top airspeed; 0 is off (0 to
      # 0.95)
      wind: 0.6
      # How far a measured wind may change at any moment, as a share of the top airspeed (0 to 2)
      wind_change: 0.25

    penalty:
      # With t the time beyond T_safe in time units: 0, rate x t, rate x t rounded up, rate x
      # t^exponent, or the table's curve (one of none, linear, ceil, power, table)
      type: "ceil"
      # Score points lost per time_unit beyond T_safe (0 to 1e+12)
      rate: 3.0
      # The time that rate refers to (1e-06 to 1000000000 s)
      time_unit: 60.0
      # Exponent of the power penalty (0.1 to 10)
      exponent: 2.0
      # Rising times beyond T_safe at which the table penalty is given (at least 0 s)
      # table_times: []
      # Score points lost at each of table_times. The curve starts at (0, 0), is linear between
      # points and keeps its last slope (0 to 1e+12)
      # table_values: []

    solver:
      # The tuned operators, or those of the paper as published (one of fast, paper)
      preset: "fast"
      # Longest time one plan may take (0.001 to 600 s)
      time_limit: 1.0
      # Above 0, search for this many iterations instead of time_limit, so that plans repeat
      # exactly. For tests and replays, not for flight (0 to 1000000000)
      iterations: 0
      # Seed of the search's random numbers (0 to 4294967295)
      seed: 0
      # Search threads; 0 chooses (0 to 64)
      threads: 0

    keep_out:
      # No-fly zones and fences, such as GeoJSON, ED-269, ED-318 or OpenAir
      file: ""
      # Distance kept from every zone and from the fence (0 to 10000 m)
      buffer: 5.0
      # Zones that you may fly in, by name or by kind (such as CONDITIONAL), between commas
      allow: ""
      # With several fences, fly inside all of them (overlap) or inside any one (union) (one of
      # overlap, union)
      fences: "overlap"

    terrain:
      # Elevation model: GeoTIFF, SRTM .hgt or .hgt.zip, or a folder of tiles
      file: ""
      # Least height above the ground of the model (0 to 10000 m)
      clearance: 20.0
      # Greatest height above the ground of the model; 0 is off (0 to 10000 m)
      max_height: 120.0

    survey:
      # Greatest distance between the passes over a polygon, and the sensor's width on a search
      # map; 0 is unset (0 to 10000 m)
      spacing: 0.0
      # A camera's name, or its sensor's width and height, focal length (mm) and pixels across
      camera: ""
      # Ground resolution that sets the height; 0 is unset (0 to 1000 cm)
      gsd: 0.0
      # Overlap of the pictures along a pass, and between passes (0 to 98 %)
      overlap: [75.0, 65.0]
      # Fly each area a second time, at right angles
      cross: false
      # Fly each shape in full or not at all
      all_or_nothing: false
      # Let any line be cut at zones and between flights
      cut_lines: false
