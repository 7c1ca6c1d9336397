from action_msgs.msg import GoalStatus

from uav_op_planner_interfaces.action import ComputeRoute

Code = ComputeRoute.Result


def test_a_goal_reports_its_progress_and_publishes_the_result(ready):
    handle, news = ready.send_goal(waypoints=ready.field(200), time_limit=0.5)
    answer = ready.result(handle.get_result_async())
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Code.NONE)
    scores = [plan.net_score for plan in (*news, answer.result.plan)]
    assert len(scores) > 1
    assert scores == sorted(scores)
    ready.wait(lambda: answer.result.plan in ready.plans)


def test_cancelling_returns_the_best_so_far_and_publishes_nothing(ready):
    before = ready.plan(waypoints=ready.field(3))
    handle = ready.begin_long_solve()
    handle.cancel_goal_async()
    answer = ready.result(handle.get_result_async())
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_CANCELED, Code.CANCELLED)
    assert answer.result.plan.waypoint_ids
    ready.wait_for_reports()
    assert ready.plans[-1] == before


def test_a_waiting_goal_is_cancelled_without_disturbing_the_running_one(ready):
    running = ready.begin_long_solve()
    ended = running.get_result_async()
    waiting, _ = ready.send_goal(waypoints=ready.field(3))
    waiting.cancel_goal_async()
    assert ready.result(waiting.get_result_async()).status == GoalStatus.STATUS_CANCELED
    assert not ended.done()
    running.cancel_goal_async()
    assert ready.result(ended).status == GoalStatus.STATUS_CANCELED


def test_a_bad_goal_is_aborted_with_the_services_code(ready):
    handle, _ = ready.send_goal(waypoints=ready.waypoints(("bad", 0, 0, -1)))
    answer = ready.result(handle.get_result_async())
    assert answer.status == GoalStatus.STATUS_ABORTED
    assert answer.result.error_code == Code.INVALID_REQUEST
    assert "'bad'" in answer.result.error_msg
