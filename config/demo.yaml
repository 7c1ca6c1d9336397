# The mission of scripts/demo and of sim.launch.py; its waypoints are in demo.csv.
# The planner expects 600 s from a full pack. The pack in the simulator is a quarter weaker.
/**:
  ros__parameters:
    mission:
      auto_plan: true
    battery:
      endurance: 600.0
    penalty:
      type: linear
      rate: 60.0
    solver:
      # Short, because a real second is many seconds of flight.
      time_limit: 0.1

/**/follower:
  ros__parameters:
    follower:
      rate: 5.0

/**/simulator:
  ros__parameters:
    sim:
      speed: 5.0
      pose_rate: 5.0
      endurance: 600.0
      pack_strength: 0.75
      wind: [3.0, -2.0]
