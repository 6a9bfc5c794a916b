"""A robot's memory of the team's scans, and the belief that follows from them.

Recent scans are kept under (robot, step), so none can count twice, and are replayed in one fixed
order, so robots that hold the same scans hold the belief of a central filter. Older ones live on
only in a checkpoint. Two checkpoints have an unknown common past and are fused conservatively.
"""

import zlib
from dataclasses import replace
from functools import lru_cache

from resilient_planner.estimation.belief import Belief
from resilient_planner.estimation.tracker import Tracker
from resilient_planner.model.geometry import FloatArray
from resilient_planner.model.mission import Mission
from resilient_planner.model.plan import Plan
from resilient_planner.model.scan import Scan
from resilient_planner.planning.problem import Problem, StandingRobot
from resilient_planner.planning.team_plan import warm_up
from resilient_planner.planning.tracking_objective import (
    VIEW_MARGIN,
    near_own_plan,
    tracking_outlook,
)

# A robot that joins or wakes later than this skips ahead, and then gets a peer's checkpoint.
_LONGEST_REPLAYED_GAP = 250


class Inference:
    """The filter and the planning problem, with recent results kept.

    Both are pure functions, so robots simulated in one process share an instance and do equal
    work once.
    """

    def __init__(self, mission: Mission) -> None:
        self.tracker = Tracker(mission)
        self.prior = self.tracker.prior()
        self.advance = lru_cache(maxsize=128)(self.tracker.advance)
        self.digest = lru_cache(maxsize=4)(self._digest)
        self.problem = lru_cache(maxsize=2)(self._problem)
        self.problem_among = lru_cache(maxsize=4)(self._problem_among)
        self._mission = mission

    def warm_up(self) -> None:
        """Compile or load everything that a mission needs."""
        self.tracker.warm_up()
        warm_up(self._mission)
        self.problem(self.prior, 1)

    def _digest(self, belief: Belief) -> int:
        return zlib.crc32(self.tracker.encode(belief).tobytes())

    def _problem(self, belief: Belief, start_step: int) -> Problem:
        outlook = tracking_outlook(self._mission, belief, start_step)
        return Problem(self._mission, outlook, must_continue=True, view_margin=VIEW_MARGIN)

    def _problem_among(
        self,
        belief: Belief,
        start_step: int,
        is_live: bool,
        standing: tuple[StandingRobot, ...],
        own_share: Plan | None,
    ) -> Problem:
        """`own_share` is the last plan from its team, of a robot that is cut off."""
        problem = replace(
            self.problem(belief, start_step), keeps_margins=is_live, standing=standing
        )
        if own_share is None:
            return problem
        return replace(problem, outlook=near_own_plan(self._mission, problem.outlook, own_share))


class ScanHistory:
    def __init__(self, inference: Inference, memory_steps: int) -> None:
        self._inference = inference
        self.memory_steps = memory_steps
        self._scans: dict[int, dict[str, Scan]] = {}
        self._beliefs = [inference.prior]
        """From the checkpoint on, as far as they are worked out and still valid."""

    @property
    def checkpoint(self) -> Belief:
        return self._beliefs[0]

    @property
    def checkpoint_digest(self) -> int:
        return self._inference.digest(self.checkpoint)

    def add(self, scan: Scan) -> bool:
        """Return whether it is new, and of a step that is still in memory."""
        offset = scan.step - self.checkpoint.step
        if offset <= 0 or scan.robot in self._scans.setdefault(scan.step, {}):
            return False
        self._scans[scan.step][scan.robot] = scan
        del self._beliefs[offset:]
        return True

    def scans_by(self, robot: str, first_step: int, last_step: int) -> tuple[Scan, ...]:
        steps = range(max(first_step, self.checkpoint.step + 1), last_step + 1)
        return tuple(
            self._scans[step][robot] for step in steps if robot in self._scans.get(step, ())
        )

    def belief_at(self, step: int) -> Belief:
        """The belief after that step's scans; the checkpoint, for any step before it."""
        while self._beliefs[-1].step < step:
            self._beliefs.append(self._following(self._beliefs[-1]))
        return self._beliefs[max(step - self.checkpoint.step, 0)]

    def move_checkpoint(self, present_step: int) -> None:
        """Fold old scans away, at steps that are the same for every robot."""
        wanted = (present_step // self.memory_steps - 1) * self.memory_steps
        while self.checkpoint.step < wanted:
            gap = min([wanted + 1, *self._scans]) - 1 - self.checkpoint.step
            if gap > _LONGEST_REPLAYED_GAP:
                self._beliefs = [self._inference.tracker.skip(self.checkpoint, gap)]
                continue
            self.belief_at(self.checkpoint.step + 1)
            del self._beliefs[0]
            self._scans.pop(self.checkpoint.step, None)

    def encoded_checkpoint(self) -> FloatArray:
        return self._inference.tracker.encode(self.checkpoint)

    def fuse_checkpoint(self, encoded: FloatArray) -> bool:
        """Take in a peer's checkpoint of the same step. Return whether ours now equals it.

        Raises ValueError for a malformed one.
        """
        tracker = self._inference.tracker
        theirs = tracker.decode(self.checkpoint.step, encoded)
        fused = tracker.fuse(self.checkpoint, theirs)
        if self._inference.digest(fused) != self.checkpoint_digest:
            self._beliefs = [fused]
        return self.checkpoint_digest == self._inference.digest(theirs)

    def _following(self, belief: Belief) -> Belief:
        scans = self._scans.get(belief.step + 1, {})
        return self._inference.advance(belief, tuple(scans[robot] for robot in sorted(scans)))
