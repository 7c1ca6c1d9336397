"""Runs tasks off the executor's thread, so that subscriptions and timers go on during a solve."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any

from rclpy.node import Node

from uav_op_planner.flight.task import Outcome, Task
from uav_op_planner.model.plan import Plan


class Mailbox:
    """Has callbacks from any thread run on the executor's."""

    def __init__(self, node: Node) -> None:
        self._waiting: SimpleQueue[Callable[[], Any]] = SimpleQueue()
        self._guard = node.create_guard_condition(self._deliver)

    def post(self, callback: Callable[[], Any]) -> None:
        self._waiting.put(callback)
        self._guard.trigger()

    def _deliver(self) -> None:
        """One at a time, so that the executor's other work gets a turn in between."""
        if self._waiting.qsize() > 1:
            self._guard.trigger()
        if not self._waiting.empty():
            self._waiting.get()()


class Worker:
    """One thread, and one task at a time."""

    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._cancel: threading.Event | None = None

    @property
    def busy(self) -> bool:
        return self._cancel is not None

    def start(
        self,
        task: Task,
        on_done: Callable[[Outcome], None],
        on_best: Callable[[Plan], None] | None = None,
    ) -> Future[Outcome]:
        """`on_done` is called on the executor's thread, `on_best` on the worker's."""
        self._cancel = cancel = threading.Event()

        def finish(outcome: Outcome) -> None:
            self._cancel = None
            on_done(outcome)

        future = self._thread.submit(task.run, cancel, on_best)
        future.add_done_callback(lambda _: self._mailbox.post(lambda: finish(future.result())))
        return future

    def cancel(self) -> None:
        if self._cancel is not None:
            self._cancel.set()
