cmake_minimum_required(VERSION 3.16)
project(uav_op_planner_interfaces)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AutopilotState.msg
  msg/FenceArea.msg
  msg/FleetVehicle.msg
  msg/FullPlan.msg
  msg/MissionWaypoint.msg
  msg/MissionWaypointArray.msg
  msg/RoutePlan.msg
  msg/ScoredWaypoint.msg
  msg/ScoredWaypointArray.msg
  msg/SortiePlan.msg
  msg/WaypointAction.msg
  srv/PlanRoute.srv
  srv/PlanSorties.srv
  action/ComputeRoute.action
  DEPENDENCIES builtin_interfaces geometry_msgs nav_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
