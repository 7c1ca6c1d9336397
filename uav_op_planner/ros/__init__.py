"""The ROS 2 nodes: messages in, mission/ called, messages out."""
