from uav_op_planner.cli.main import main

main(prog_name="uav-op")
