"""Between the team's decisions, estimates and attacks, and their public messages."""

from builtin_interfaces.msg import Time

from resilient_planner import msg
from resilient_planner.estimation.belief import Belief
from resilient_planner.model.mission import Mission
from resilient_planner.ros.conversions import map_header, plan_of
from resilient_planner.team.attack_window import AttackWindow
from resilient_planner.team.round import Decision


def plan_message(stamp: Time, decision: Decision, mission: Mission) -> msg.Plan:
    plan = decision.plan
    return msg.Plan(
        header=map_header(stamp),
        robot=plan.robot,
        start_step=decision.start_step,
        start=[float(value) for value in plan.start],
        choices=list(plan.choices),
        controls=plan.controls(mission).ravel().tolist(),
        settled=decision.settled,
        bait=decision.bait,
        leader=decision.leader,
        rounds=decision.rounds,
    )


def decision_of(message: msg.Plan) -> Decision:
    return Decision(
        message.start_step,
        plan_of(message),
        message.settled,
        message.bait,
        message.leader,
        message.rounds,
    )


def estimate_message(stamp: Time, belief: Belief, mission: Mission) -> msg.Estimate:
    return msg.Estimate(
        header=map_header(stamp),
        step=belief.step,
        targets=list(mission.target_index),
        means=belief.means.ravel().tolist(),
        covariances=belief.covariances.ravel().tolist(),
    )


def attack_message(attack_window: AttackWindow) -> msg.Attack:
    return msg.Attack(
        effect=msg.Attack.JAM if attack_window.jams else msg.Attack.REMOVE,
        robots=list(attack_window.robots),
        first_step=attack_window.first_step,
        last_step=attack_window.last_step,
    )


def attack_window_of(message: msg.Attack) -> AttackWindow:
    jams = message.effect == msg.Attack.JAM
    return AttackWindow(tuple(message.robots), jams, message.first_step, message.last_step)
