"""What no two robots may share: an autopilot's id and link, and a motion-capture body."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from resilient_planner.scenario.keys import ScenarioKeys
from resilient_planner.scenario.mistakes import KeyPath, Mistake


def mocap_topic_name(body: str) -> str:
    """A body's name as vrpn_mocap spells it in its topics."""
    return re.sub(r"[^A-Za-z0-9]+", "_", body)


class _UniqueId(NamedTuple):
    """Something that only one robot or target can have."""

    path: KeyPath
    owner: str
    value: str | int
    meaning: str | int
    """The same for all spellings of one thing."""


def _unique_ids(scenario: ScenarioKeys) -> Iterator[_UniqueId]:
    for index, robot in enumerate(scenario.robots):
        if robot.autopilot:
            system_id, url = robot.autopilot.system_id, robot.autopilot.url
            path = ("robots", index, "autopilot")
            yield _UniqueId((*path, "system_id"), robot.name, system_id, system_id)
            yield _UniqueId((*path, "url"), robot.name, url, _link_of(url))
    for kind in ("robots", "targets"):
        for index, spec in enumerate(getattr(scenario, kind)):
            if (body := spec.mocap_body) is not None:
                yield _UniqueId(
                    (kind, index, "mocap_body"), spec.name, body, mocap_topic_name(body)
                )


def shared_id_mistakes(scenario: ScenarioKeys) -> Iterator[Mistake]:
    firsts: dict[object, _UniqueId] = {}
    for entry in _unique_ids(scenario):
        key = entry.path[-1]
        first = firsts.setdefault((key, entry.meaning), entry)
        if first is not entry:
            alias = "" if first.value == entry.value else f", the same as {first.value!r}"
            yield Mistake(
                entry.path,
                f"{first.owner} and {entry.owner} both have {key} {entry.value!r}{alias}; "
                "give each its own",
            )
        elif key == "mocap_body" and not re.match("_?[A-Za-z]", str(entry.meaning)):
            yield Mistake(
                entry.path,
                f"{entry.value!r} cannot be a ROS topic; "
                "rename the body so that it begins with a letter",
            )


def _link_of(url: str) -> str:
    """What two vehicles cannot share: a serial port, or a UDP port that MAVROS binds."""
    url = url.strip().partition("?")[0].rstrip("/")
    if bound := re.match(r"udp[-a-z]*://(?:0\.0\.0\.0)?([^@]*:\d+)@", url):
        return f"udp {bound[1]}"
    serial = re.match(r"(?:serial[-a-z]*://)?(/[^:]+)", url)
    return serial[1] if serial else url
