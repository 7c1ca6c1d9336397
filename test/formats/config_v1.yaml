# A configuration as release 1 writes it, with values other than the defaults. Never edit it.
/**:
  ros__parameters:
    config_version: 1
    frame_id: odom
    max_waypoints: 500
    waypoints_file: sites.csv
    origin: [47.3977, 8.5456, 488.0]
    mission:
      acceptance_radius: 3.0
      home: [1.0, 2.0, 3.0]
      clearance_altitude: 15.0
      replan: false
      auto_plan: true
      replan_time_limit: 0.5
      replan_gain: 0.05
      reserve: 45.0
      pose_timeout: 2.0
      wind: [3.0, -1.0]
    vehicle:
      cruise_speed: 12
      max_airspeed: 20.0
      climb_speed: 4.0
      descent_speed: 2.0
      acceleration: 0.0
    battery:
      endurance: 1500.0
      safe_level: 0.35
      min_level: 0.2
      margin: 0.05
      timeout: 3.0
      pack: id0
      percentage_scale: percent
      capacity: 16.0
      flight_current: 6.0
      chemistry: li-ion
      curve: [3.0, 3.6, 4.2]
      cells: 6
      cell_resistance: 0.01
    penalty:
      type: table
      rate: 2.0
      time_unit: 30.0
      exponent: 1.5
      table_times: [30.0, 120.0]
      table_values: [1.0, 20.0]
    solver:
      preset: paper
      time_limit: 2.5
      iterations: 40
      seed: 7
      threads: 2
    keep_out:
      file: zones.geojson
      buffer: 8.0
