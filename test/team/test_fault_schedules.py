import pytest

from resilient_planner.team import round as planning_round
from scripts.fault_schedules import broken_promises

BATCH = 50


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 200, BATCH))
def test_no_schedule_breaks_a_promise(first):
    """Replay a failure with `make faults FIRST=seed SCHEDULES=1`."""
    assert [text for seed in range(first, first + BATCH) for text in broken_promises(seed)] == []


def test_the_schedules_notice_a_protocol_without_the_solo_floor(monkeypatch):
    decision = planning_round.PlanningRound.decision

    def only_team_plans(self, now_s):
        result = decision(self, now_s)
        return result if result and result.leader else None

    monkeypatch.setattr(planning_round.PlanningRound, "decision", only_team_plans)
    assert any("no plan" in text for seed in range(20) for text in broken_promises(seed))
