"""The faults that a dry run can rehearse. Nothing here imports ROS."""

from resilient_planner.model.errors import InputError
from resilient_planner.scenario.robots import own_localisation
from resilient_planner.scenario.schema import Scenario

MOCAP_FAULTS = ("missing", "frozen", "zero", "nan", "jump", "late")
LOCALISATION_FAULTS = ("missing", "uncorrected", "jump")
AUTOPILOT_FAULTS = (
    "link_lost",
    "slow_link",
    "slow_services",
    "silent_services",
    "takeover",
    "radio_lost",
    "not_ready",
    "refuses_arming",
    "misses_landing",
    "factory_parameters",
)


def parse_fault(scenario: Scenario, text: str) -> tuple[str, str]:
    """`text` is a robot's or a target's name and a fault, such as `r1:frozen` or `r1:none`."""
    name, _, fault = text.partition(":")
    faults: dict[str, tuple[str, ...]] = {
        target.name: MOCAP_FAULTS for target in scenario.targets if target.mocap_body
    }
    for robot in scenario.robots:
        keys = own_localisation(robot)
        faults[robot.name] = (
            *(() if not keys else ("missing",) if keys.kind == "odometry" else LOCALISATION_FAULTS),
            *(MOCAP_FAULTS if robot.mocap_body else ()),
            *(AUTOPILOT_FAULTS if robot.autopilot else ()),
        )
    if name not in faults:
        raise InputError(f"fault {text!r}: expected NAME:FAULT, with one of {', '.join(faults)}")
    if fault not in (*faults[name], "none"):
        raise InputError(f"fault {text!r}: {name} can have {', '.join((*faults[name], 'none'))}")
    return name, fault
