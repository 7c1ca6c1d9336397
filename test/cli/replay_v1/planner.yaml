/**:
  ros__parameters:
    vehicle:
      acceleration: 0.0
    battery:
      endurance: 900.0
