# Fitted by the first release to simulated flights. Every later release must read it alike.
/**:
  ros__parameters:
    config_version: 1
    battery:
      profile:
        version: 1
        source: "percentage"
        current: 17.09
        charge: 2.18
        rest_level: 1.0
        curve: [0.9067, 0.757, 0.6722, 0.6003, 0.5399, 0.486, 0.4374, 0.3949, 0.3564, 0.3195, 0.291, 0.2604, 0.2386, 0.2131, 0.1923, 0.1787, 0.1624, 0.1468, 0.1327, 0.1111, 0.0903]
        weights: [-0.0018, 0.0222, 0.7851, 0.2268, 0.0888, -0.0705, 0.0323]
        levels: [0.11, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55]
        ground_margins: [0.469, 0.469, 0.442, 0.435, 0.435, 0.435, 0.435, 0.435, 0.435, 0.366]
        flight_margins: [0.128, 0.12, 0.12, 0.12, 0.087, 0.087, 0.087, 0.086, 0.086, 0.038]
