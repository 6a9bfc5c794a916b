"""What no two robots may share: an autopilot's id and link, and a motion-capture body."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from resilient_planner.scenario.mistakes import KeyPath, Mistake

if TYPE_CHECKING:
    from resilient_planner.scenario.schema import Scenario


def mocap_topic_name(body: str) -> str:
    """A body's name as vrpn_mocap spells it in its topics."""
    return re.sub(r"[^A-Za-z0-9]+", "_", body)


class _Claim(NamedTuple):
    """Something that only one robot or target can have."""

    path: KeyPath
    owner: str
    value: str | int
    meaning: str | int
    """The same for all spellings of one thing."""


def _claims(scenario: "Scenario") -> Iterator[_Claim]:
    for index, robot in enumerate(scenario.robots):
        if robot.autopilot:
            system_id, url = robot.autopilot.system_id, robot.autopilot.url
            path = ("robots", index, "autopilot")
            yield _Claim((*path, "system_id"), robot.name, system_id, system_id)
            yield _Claim((*path, "url"), robot.name, url, _link_of(url))
    for kind in ("robots", "targets"):
        for index, spec in enumerate(getattr(scenario, kind)):
            if (body := spec.mocap_body) is not None:
                yield _Claim((kind, index, "mocap_body"), spec.name, body, mocap_topic_name(body))


def claim_mistakes(scenario: "Scenario") -> Iterator[Mistake]:
    firsts: dict[object, _Claim] = {}
    for claim in _claims(scenario):
        key = claim.path[-1]
        first = firsts.setdefault((key, claim.meaning), claim)
        if first is not claim:
            alias = "" if first.value == claim.value else f", the same as {first.value!r}"
            yield Mistake(
                claim.path,
                f"{first.owner} and {claim.owner} both have {key} {claim.value!r}{alias}; "
                "give each its own",
            )
        elif key == "mocap_body" and not re.match("_?[A-Za-z]", str(claim.meaning)):
            yield Mistake(
                claim.path,
                f"{claim.value!r} cannot be a ROS topic; "
                "rename the body so that it begins with a letter",
            )


def _link_of(url: str) -> str:
    """What two vehicles cannot share: a serial port, or a UDP port that MAVROS binds."""
    url = url.strip().partition("?")[0].rstrip("/")
    if bound := re.match(r"udp[-a-z]*://(?:0\.0\.0\.0)?([^@]*:\d+)@", url):
        return f"udp {bound[1]}"
    serial = re.match(r"(?:serial[-a-z]*://)?(/[^:]+)", url)
    return serial[1] if serial else url
