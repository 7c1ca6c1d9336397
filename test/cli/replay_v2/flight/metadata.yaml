rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 77391194624
  files:
  - duration:
      nanoseconds: 77391194624
    message_count: 621
    path: flight.mcap
    starting_time:
      nanoseconds_since_epoch: 1798163580475255808
  message_count: 621
  relative_file_paths:
  - flight.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1798163580475255808
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 0
    topic_metadata:
      name: /waypoints
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: uav_op_planner_interfaces/msg/ScoredWaypointArray
      type_description_hash: 
        RIHS01_14671fa9b1d3e14e5a9c32ee5ef68fbb9f25b8b0674e4c91eb9fc1fdebf28d1e
  - message_count: 2
    topic_metadata:
      name: /plan
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: uav_op_planner_interfaces/msg/RoutePlan
      type_description_hash: 
        RIHS01_53307e50238a561283390dc9dc9cfc28309dcf8c8aa9d03010fbbf5803eff66e
  - message_count: 1
    topic_metadata:
      name: /mission_waypoints
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 854775807, sec: 9223372036}\n  depth: 1\n  durability: 1\n  history:
        1\n  lifespan: {nsec: 854775807, sec: 9223372036}\n  liveliness: 1\n  liveliness_lease_duration:
        {nsec: 854775807, sec: 9223372036}\n  reliability: 1"
      serialization_format: cdr
      type: uav_op_planner_interfaces/msg/MissionWaypointArray
      type_description_hash: 
        RIHS01_0e65eac88d389af35b49a812ed894f7a9309d90a2497bab11f57ffb5b433fbbb
  - message_count: 387
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  - message_count: 155
    topic_metadata:
      name: /battery_state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/BatteryState
      type_description_hash: 
        RIHS01_4bee5dfce981c98faa6828b868307a0a73f992ed0789f374ee96c8f840e69741
  - message_count: 75
    topic_metadata:
      name: /autopilot_state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uav_op_planner_interfaces/msg/AutopilotState
      type_description_hash: 
        RIHS01_ee75909aebbf5ecb6adece0a09ade488aa8c0db4c47dcef7ae76ddfae5e96f44
  - message_count: 1
    topic_metadata:
      name: /visited
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  version: 8
