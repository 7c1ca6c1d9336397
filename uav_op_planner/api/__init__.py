"""Load, plan, check, export and draw. `uav_op_planner` exports what of this is public."""
