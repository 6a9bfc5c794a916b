"""Missions without an end, and joining one late."""

import numpy as np
import pytest
from support.teams import small_team

from resilient_planner.model.errors import InputError
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.scenario.loading import load_scenario
from resilient_planner.scenario.saving import save_scenario
from resilient_planner.scenario.team_setup import team_config_of
from resilient_planner.simulation.memory import record_bytes, with_recorded_steps
from resilient_planner.simulation.referee import Referee
from resilient_planner.simulation.trial import run_trial
from resilient_planner.team.decision import Decision
from resilient_planner.team.member import Member
from resilient_planner.team.scan_history import Inference

FOUR_HOURS = 28_800


@pytest.mark.parametrize("keys", [{}, {"unlisted": {}}], ids=["named", "unlisted"])
def test_a_late_robot_replays_nothing_and_takes_a_peers_checkpoint(keys):
    config = team_config_of(small_team(2, steps="unbounded", **keys), "bait", live=True)
    inferences = Inference(config.mission), Inference(config.mission)
    peer, joiner = (Member(config, each, f"r{i}", i) for i, each in enumerate(inferences, 1))
    pose, sighting = (8.0, 8.0, 0.0), (Detection("t1", (4.0, 0.0)),)
    for step in range(FOUR_HOURS - 80, FOUR_HOURS + 3):
        present = [peer, joiner] if step >= FOUR_HOURS else [peer]
        for member in present:
            member.advance(step, pose, step / 2)
        peer.observe(step, Scan("r1", step, pose, sighting))
        if step == FOUR_HOURS:
            assert joiner.belief().covariances[0, 0, 0] > 10
            assert inferences[1].advance.cache_info().misses < 60
        if step >= FOUR_HOURS:
            joiner.observe(step, None)
        for sender, receiver in [(peer, joiner), (joiner, peer)] * 3:
            sender.sharing.tick(step / 2)
            for packet in sender.radio.take_outgoing():
                receiver.receive(packet, step / 2)
    assert joiner.history.checkpoint_digest == peer.history.checkpoint_digest
    np.testing.assert_array_equal(joiner.belief().means, peer.belief().means)
    np.testing.assert_allclose(joiner.history.checkpoint.means[0, :2], (12, 8), atol=0.1)


def test_unbounded_steps_survive_saving_and_are_refused_by_a_simulation(tmp_path):
    scenario = small_team(steps="unbounded")
    path = save_scenario(scenario, tmp_path)
    assert "steps: unbounded" in path.read_text()
    assert load_scenario(path).has_no_end
    assert scenario.fingerprint() == small_team().fingerprint()
    with pytest.raises(InputError, match="a simulation must end"):
        run_trial(scenario)
    assert len(run_trial(scenario, "bait", steps=2).alive) == 3


def test_the_referee_of_an_endless_mission_stops_recording_and_goes_on_attacking():
    assert 1e7 < record_bytes(with_recorded_steps(small_team(steps="unbounded"))) < 1e8
    scenario = small_team(steps=10)
    config, run = team_config_of(scenario, "bait", True), run_trial(scenario, "bait")
    referee = Referee(scenario, config.schedule, Inference(config.mission), 0, scenario.steps)
    for step in range(101):
        referee.note_truth(step, scenario.starts(), scenario.starts(), run.target_states[0])
        if step % 10 == 0:
            decisions = {plan.robot: Decision(step, plan, True) for plan in run.plannings[0].plans}
            attack = referee.attack(step, decisions, [], 0)
    assert (attack.first_step, len(attack.robots)) == (101, 1)
    assert (len(referee.plannings), len(referee.run("bait").alive)) == (1, 11)
