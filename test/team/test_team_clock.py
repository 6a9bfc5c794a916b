import pytest

from resilient_planner.team.team_clock import TeamClock


def test_it_follows_the_wall_clock_only_between_missions():
    clock = TeamClock(steady_s=5.0, wall_s=1000.0)
    assert clock.now_s(6.0, 1061.0) == 1061.0
    clock.is_in_mission = True
    assert clock.now_s(7.0, 900.0) == 1062.0


def test_the_least_delayed_message_from_the_base_sets_it():
    clock = TeamClock(0.0, 1003.0)
    for sent_s, delay_s in [(1000.0, 0.3), (1000.5, 0.002), (1001.0, 0.9)]:
        clock.hear(sent_s, steady_s=sent_s - 1000 + delay_s)
    assert clock.now_s(2.0, 9999.0) == pytest.approx(1002.0, abs=0.003)


@pytest.mark.parametrize("ahead_s", [-60.0, -1.0, 0.0, 1.0, 60.0])
def test_a_stamp_may_be_by_the_bases_clock_or_by_this_computers(ahead_s):
    clock = TeamClock(0.0, 0.0)
    clock.hear(1000.0, 0.0)
    for stamp_s in (999.9, 999.9 + ahead_s):
        assert clock.time_of(stamp_s, 0.0, 1000.0 + ahead_s) == pytest.approx(999.9)
