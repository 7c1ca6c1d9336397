"""The `plan_route` service and the `compute_route` action, which share one bounded queue."""

from __future__ import annotations

import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from uav_op_planner.errors import ErrorCode, PlannerError
from uav_op_planner.flight.task import Outcome, Request, Task
from uav_op_planner.formats.messages import point_from, waypoints_from
from uav_op_planner.model.plan import Plan
from uav_op_planner.ros.node import SettingsNode
from uav_op_planner.ros.qos import CALLS
from uav_op_planner.ros.worker import Mailbox, Worker
from uav_op_planner_interfaces.action import ComputeRoute
from uav_op_planner_interfaces.srv import PlanRoute

#: Calls that may wait behind the one being solved.
MOST_WAITING = 8
_FEEDBACK_PERIOD = 0.1
#: Seconds for which an action's result is kept for a client that asks late.
_RESULT_LIFETIME = 60
#: The topic that an error is about, so that a wrong namespace or remap shows in the message.
_TOPICS = {
    ErrorCode.NO_WAYPOINTS: "waypoints",
    ErrorCode.NO_BATTERY: "battery_state",
    ErrorCode.STALE_BATTERY: "battery_state",
    ErrorCode.STALE_POSE: "pose",
}


@dataclass(eq=False)
class _Call:
    #: A PlanRoute request or a ComputeRoute goal, and the response or result to fill in.
    request: Any
    answer: Any
    goal_handle: Any = None
    answered: Future = field(default_factory=Future)
    #: The best route that has not been sent as feedback yet.
    best: Plan | None = None


class Calls:
    """`finish` ends a task. It returns the answer, and its RoutePlan if that was published."""

    def __init__(
        self,
        node: SettingsNode[Any],
        mailbox: Mailbox,
        prepare: Callable[[Request], Task],
        finish: Callable[[Task, Outcome], tuple[Outcome, Any]],
    ) -> None:
        self._node, self._prepare, self._finish = node, prepare, finish
        self._mailbox, self._worker = mailbox, Worker(mailbox)
        self._waiting: deque[_Call] = deque()
        self._solving: _Call | None = None
        self._closed = False
        #: Calls whose answer has not gone out yet.
        self.open = 0
        self._feedback_timer = node.create_wall_timer(_FEEDBACK_PERIOD, self._send_feedback)
        self._feedback_timer.cancel()
        group = ReentrantCallbackGroup()
        node.create_service(
            PlanRoute, "plan_route", self._on_request, qos_profile=CALLS, callback_group=group
        )
        ActionServer(
            node,
            ComputeRoute,
            "compute_route",
            self._on_goal,
            cancel_callback=self._on_cancel,
            callback_group=group,
            goal_service_qos_profile=CALLS,
            result_service_qos_profile=CALLS,
            cancel_service_qos_profile=CALLS,
            result_timeout=_RESULT_LIFETIME,
        )

    def close(self) -> None:
        """Answer every call with CANCELLED, from now on."""
        self._closed = True
        self._worker.cancel()

    async def _on_request(self, request: Any, response: Any) -> Any:
        return await self._answer(_Call(request, response))

    async def _on_goal(self, handle: Any) -> Any:
        result = await self._answer(_Call(handle.request, ComputeRoute.Result(), handle))
        if result.error_code == ErrorCode.NONE:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if self._solving is not None and self._solving.goal_handle is handle:
            self._worker.cancel()
        for call in [call for call in self._waiting if call.goal_handle is handle]:
            self._waiting.remove(call)
            self._reply(call, Outcome(ErrorCode.CANCELLED, "Cancelled before its turn."))
        return CancelResponse.ACCEPT

    async def _answer(self, call: _Call) -> Any:
        if len(self._waiting) >= MOST_WAITING:
            message = f"{MOST_WAITING} calls are waiting already. Try again when one has ended."
            self._reply(call, Outcome(ErrorCode.BUSY, message))
        else:
            self._waiting.append(call)
            self._start_next()
        self.open += 1
        await call.answered
        self.open -= 1
        return call.answer

    def _start_next(self) -> None:
        while self._waiting and self._solving is None:
            call = self._waiting.popleft()
            try:
                self._start(call)
            except Exception as error:
                self._reply(call, self._failure(error))

    def _start(self, call: _Call) -> None:
        if self._closed:
            raise PlannerError("The planner is shutting down.", ErrorCode.CANCELLED)
        if call.goal_handle is not None and call.goal_handle.is_cancel_requested:
            raise PlannerError("Cancelled before its turn.", ErrorCode.CANCELLED)
        # Prepared only now, so that a call that waited plans from today's pose and battery.
        task = self._prepare(_request_from(call.request))

        def on_best(plan: Plan) -> None:
            call.best = plan

        wants_feedback = call.goal_handle is not None
        self._worker.start(
            task,
            lambda outcome: self._end(call, task, outcome),
            on_best if wants_feedback else None,
        )
        self._solving = call
        if wants_feedback:
            self._feedback_timer.reset()

    def _end(self, call: _Call, task: Task, outcome: Outcome) -> None:
        handle = call.goal_handle
        if handle is not None and handle.is_cancel_requested and outcome.code is ErrorCode.NONE:
            # The cancel was accepted just as the solve ended; it must still mean "do not fly".
            message = "Cancelled; nothing was published."
            outcome = replace(outcome, code=ErrorCode.CANCELLED, message=message)
        try:
            self._send_feedback()
            self._reply(call, *self._finish(task, outcome))
        except Exception as error:
            self._reply(call, self._failure(error))
        self._feedback_timer.cancel()
        self._solving = None
        # By way of the mailbox, so that this answer leaves before the next solve takes the GIL.
        self._mailbox.post(self._start_next)

    def _send_feedback(self) -> None:
        if (call := self._solving) is not None and call.best is not None:
            best, call.best = call.best, None
            plan = self._node.messages.plan(self._node.now, best)
            call.goal_handle.publish_feedback(ComputeRoute.Feedback(plan=plan))

    def _failure(self, error: Exception) -> Outcome:
        if not isinstance(error, PlannerError):
            self._node.get_logger().error(traceback.format_exc())
            return Outcome(ErrorCode.INTERNAL_ERROR, f"{type(error).__name__}: {error}")
        if topic := _TOPICS.get(error.code):
            name = self._node.resolve_topic_name(topic)
            return Outcome(error.code, f"{error} The topic is {name}.")
        return Outcome(error.code, str(error))

    def _reply(self, call: _Call, outcome: Outcome, published: Any = None) -> None:
        answer, messages, now = call.answer, self._node.messages, self._node.now
        answer.error_code = int(outcome.code)
        answer.error_msg = " ".join((outcome.message, *outcome.warnings)).strip()
        if outcome.plan is not None:
            answer.plan = published or messages.plan(now, outcome.plan)
        answer.alternatives = [messages.plan(now, plan) for plan in outcome.alternatives]
        if outcome.code not in (ErrorCode.NONE, ErrorCode.CANCELLED):
            self._node.complain(f"Answered {outcome.code.name}", outcome.message)
        call.answered.set_result(None)


def _request_from(message: Any) -> Request:
    return Request(
        waypoints=waypoints_from(message.waypoints),
        frame_id=message.waypoints.header.frame_id,
        start=point_from(message.start) if message.use_start else None,
        goal=point_from(message.goal) if message.use_goal else None,
        budget=(message.t_safe, message.t_max) if message.use_budget else None,
        time_limit=message.time_limit,
        alternatives=message.alternatives,
        dry_run=message.dry_run,
    )
