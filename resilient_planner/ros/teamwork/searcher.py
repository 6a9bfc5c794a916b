"""Searches run on a thread of their own, so that a long one never starves heartbeats."""

import threading
import time
import traceback
from collections.abc import Callable

from resilient_planner.ros.node import RobotNode
from resilient_planner.team.round import SearchJob, SearchResult


class Searcher:
    """One search at a time. `on_result` is called on the node's own thread."""

    def __init__(self, node: RobotNode, on_result: Callable[[SearchResult], None]) -> None:
        self.last_duration_s = 0.0
        self._node = node
        search_s = node.scenario.network.search_time if node.is_simulated else None
        self._shortest_s = (search_s or 0.0) * node.slowdown
        self._result: SearchResult = None
        self._done = node.create_guard_condition(lambda: on_result(self._result))
        self._closing = threading.Lock()

    def start(self, search: SearchJob) -> None:
        # A daemon, so that a plug-in which never returns cannot hold up the exit.
        threading.Thread(target=self._run, args=(search,), daemon=True).start()

    def close(self) -> None:
        self._closing.acquire()

    def _run(self, search: SearchJob) -> None:
        began_s = time.monotonic()
        try:
            self._result = search()
        except Exception:
            # A faulty planner loses its turn, and the robot keeps the plan that it has.
            self._result = None
            self._node.get_logger().error(f"the search failed:\n{traceback.format_exc()}")
        time.sleep(max(began_s + self._shortest_s - time.monotonic(), 0.0))
        self.last_duration_s = time.monotonic() - began_s
        with self._closing:
            self._done.trigger()
