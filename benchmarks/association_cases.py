"""The scenarios of the association benchmark: the paper's, with misses and false alarms."""

import numpy as np

from resilient_planner import api

FALSE_ALARMS = 0.5
DETECTION_PROBABILITY = 0.9
_EDGE_MARGIN_M = 4.0


def paper_case(
    seed: int,
    labelled: bool = False,
    false_alarms: float = FALSE_ALARMS,
    targets: int = 6,
    unlisted: int = 0,
) -> api.Scenario:
    """Six robots and α = 1, with starts drawn as in the study. The last targets are unlisted."""
    paper, random = api.load_scenario("paper"), np.random.default_rng([seed, 16])
    places = random.uniform(_EDGE_MARGIN_M, 64 - _EDGE_MARGIN_M, (6 + targets, 2)).tolist()
    headings = random.uniform(-np.pi, np.pi, 6).tolist()
    robot = paper.robots[0].model_dump(exclude_unset=True)
    robot["sensor"] |= {
        "labelled": labelled,
        "false_alarms": false_alarms,
        "detection_probability": DETECTION_PROBABILITY,
    }
    target = paper.targets[0].model_dump(exclude_unset=True)
    return paper.with_changes(
        seed=seed,
        attacks=1,
        robots=[robot | {"name": f"r{i}", "start": [*places[i], headings[i]]} for i in range(6)],
        targets=[
            target | {"name": f"t{i}", "position": place, "listed": i < targets - unlisted}
            for i, place in enumerate(places[6:])
        ],
    )
