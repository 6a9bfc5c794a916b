"""Why a frame or a detection was not used."""

from collections import Counter
from enum import Enum


class Cause(Enum):
    """The name, in lower case, is part of a key in /diagnostics."""

    UNKNOWN_ID = "a detection whose id is no target's name and in no detector_ids"
    REPEATED_ID = "a detection of a target that its frame shows more than once"
    UNMATCHED = "a detection that is near no target's estimate"
    TOO_MANY = "a detection beyond the most that a frame may hold without names"
    BAD_POSITION = "a detection whose position is unset or not finite"
    OUT_OF_RANGE = "a detection far beyond the sensor's range or the arena"
    NO_STAMP = "a frame with no stamp"
    FUTURE = "a frame that is stamped in the future"
    TOO_OLD = "a frame that is older than the filter's memory"
    OUT_OF_ORDER = "a frame that came after the scan of its step was shared"
    REPEATED_FRAME = "a frame that had come before"
    NO_POSE = "a frame with no pose of the robot around its stamp"
    NO_MOUNT = "a frame whose sensor has no mount in the scenario or the static transforms"
    OTHER_SENSOR = "a frame whose frame_id is not the detector's"
    BAD_COVARIANCE = "a pose's covariance that is not finite or not positive semi-definite"
    OUTSIDE_MISSION = "a frame from outside a mission"
    ATTACK = "a scan that the modelled attack removed"


_EXPECTED = (Cause.OUTSIDE_MISSION, Cause.ATTACK)


class Drops:
    def __init__(self) -> None:
        self.counts: Counter[Cause] = Counter()
        self._news = ""

    def count(self, cause: Cause, detail: str = "") -> None:
        self.counts[cause] += 1
        if cause not in _EXPECTED:
            self._news = f"dropped {cause.value}" + (f": {detail[:200]}" if detail else "")

    def take_news(self) -> str:
        """The last drop since the last call that an operator should hear of, if there was one."""
        news, self._news = self._news, ""
        return news
