rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 3000000000
  files:
  - duration:
      nanoseconds: 3000000000
    message_count: 10
    path: flight.mcap
    starting_time:
      nanoseconds_since_epoch: 100000000000
  message_count: 10
  relative_file_paths:
  - flight.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 100000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /waypoints
      offered_qos_profiles: ''
      serialization_format: cdr
      type: uav_op_planner_interfaces/msg/ScoredWaypointArray
      type_description_hash: 
        RIHS01_14671fa9b1d3e14e5a9c32ee5ef68fbb9f25b8b0674e4c91eb9fc1fdebf28d1e
  - message_count: 4
    topic_metadata:
      name: /battery_state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/BatteryState
      type_description_hash: 
        RIHS01_4bee5dfce981c98faa6828b868307a0a73f992ed0789f374ee96c8f840e69741
  - message_count: 4
    topic_metadata:
      name: /pose
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/PoseStamped
      type_description_hash: 
        RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
  version: 8
