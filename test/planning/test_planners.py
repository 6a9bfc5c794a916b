import itertools
import pickle
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from support.planning import problem_of, random_problem, reference_rows, shared_case

from resilient_planner.model.errors import InputError
from resilient_planner.model.plan import Plan
from resilient_planner.planning import maxmin as refinement
from resilient_planner.planning.attacks import worst_attack
from resilient_planner.planning.draft import Offer
from resilient_planner.planning.effort import Effort
from resilient_planner.planning.objective import gain, is_legal
from resilient_planner.planning.planners import Bait, MaxMin
from resilient_planner.planning.team_plan import plan_team

NAMES = ["sequential", "bait", "maxmin"]


def worst_case(problem, draft):
    return worst_attack(problem, draft.best, draft.attacks).gain


def opening(planner, problem, starts):
    offers = [planner.offer(problem, *entry) for entry in starts.items()]
    return planner.announce(problem.mission, offers)


@pytest.mark.parametrize(("robots", "attacks"), [(n, a) for n in (1, 2, 4) for a in range(n + 1)])
def test_every_number_of_attacks(robots, attacks):
    problem, starts = random_problem(attacks, robots, 5, attacks=attacks)
    drafts = {name: plan_team(problem, starts, name) for name in NAMES}
    for name, draft in drafts.items():
        assert [plan.robot for plan in draft.best] == sorted(starts)
        assert all(is_legal(problem.mission, plan) for plan in draft.best)
        assert len(draft.bait) == (0 if name == "sequential" else attacks)
        assert draft.rounds <= 3 * robots
    assert worst_case(problem, drafts["maxmin"]) >= worst_case(problem, drafts["bait"]) - 1e-9


def test_baits_are_the_best_alone_with_ties_by_name():
    mission = random_problem(0, 4, 1, attacks=2)[0].mission
    gains = {"r3": 5.0, "r2": 7.0, "r1": 5.0, "r0": 1.0}
    offers = [Offer(Plan(name, (9.0, 9.0, 0.0), (3,) * 12), q) for name, q in gains.items()]
    draft = Bait().announce(mission, offers)
    assert (draft.bait, draft.order) == (("r2", "r1"), ("r0", "r3"))
    assert Bait().announce(mission, offers[:1]).attacks == 1


def test_baits_keep_their_plans_and_the_rest_plan_as_if_there_were_none():
    problem, starts = random_problem(1, 5, 6, attacks=2)
    draft = plan_team(problem, starts, "bait")
    rest = {name: start for name, start in starts.items() if name not in draft.bait}
    alone = [Bait().offer(problem, name, starts[name]).plan for name in draft.bait]
    assert set(draft.best) == {*alone, *plan_team(problem, rest, "sequential").best}


@pytest.mark.parametrize("listed_attacks", [5000, 0])
def test_a_turn_changes_one_plan_and_the_best_never_worsens(listed_attacks, monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_LISTED_ATTACKS", listed_attacks)
    problem, starts = random_problem(2, 7, 8, (4, 46), size=50.0, attacks=3)
    planner, values = MaxMin(), []
    draft = opening(planner, problem, starts)
    draft = replace(draft, order=(*draft.order, *starts, *starts))
    while not draft.finished:
        if draft.turn >= draft.refine_from:
            values.append(worst_case(problem, draft))
        before, draft = draft, planner.take_turn(problem, draft)
        assert set(before.bystanders) < set(draft.plans)
    assert np.diff(values).min() > -1e-9
    assert values[-1] > values[0] * 1.02


def test_turns_may_be_skipped_and_each_may_run_in_another_process():
    problem, starts = random_problem(3, 4, 5, attacks=1)
    here = elsewhere = opening(MaxMin(), problem, starts)
    while not here.finished:
        if here.turn % 3 == 0:
            here, elsewhere = (replace(draft, turn=draft.turn + 1) for draft in (here, elsewhere))
        else:
            here = MaxMin().take_turn(problem, here)
            elsewhere = MaxMin().take_turn(*pickle.loads(pickle.dumps((problem, elsewhere))))
        assert here == elsewhere
    assert all(is_legal(problem.mission, plan) for plan in here.best)


def test_default_effort_beats_the_reference_planners():
    rows, attacked, calm = reference_rows("team.csv"), {}, {}
    cases = [shared_case(row["case"]) for row in rows]
    for name in NAMES:
        results = [(problem, plan_team(problem, starts, name)) for problem, starts in cases]
        attacked[name] = np.mean([worst_case(*result) for result in results])
        calm[name] = np.mean([gain(problem, draft.best) for problem, draft in results])
        assert attacked[name] >= np.mean([float(row[name]) for row in rows])
    assert calm["maxmin"] >= 0.98 * calm["sequential"]


@pytest.mark.parametrize("name", NAMES)
def test_a_budget_is_used_and_kept(name, monkeypatch):
    problem, starts = random_problem(4, 4, 5, attacks=2)
    ticks = itertools.count(step=1e-3)
    monkeypatch.setattr(time, "perf_counter", ticks.__next__)
    draft = plan_team(problem, starts, name, budget_s=0.4)
    assert 0.38 < next(ticks) < 0.42
    assert (draft.rounds > 12) == (name == "maxmin")


def test_a_refining_turn_past_its_deadline_changes_nothing():
    problem, starts = random_problem(4, 4, 5, attacks=4)
    draft = opening(MaxMin(), problem, starts)
    after = MaxMin().take_turn(problem, draft, Effort(1.0, deadline=0.0))
    assert after == replace(draft, turn=1, rounds=draft.rounds + 1)


@pytest.mark.parametrize("budget_s", [0.0, -1.0, float("nan"), float("inf")])
def test_a_senseless_budget_is_refused(budget_s):
    with pytest.raises(InputError, match="budget"):
        plan_team(*random_problem(0, 1, 1), "bait", budget_s)


def test_a_trapped_robot_is_named():
    with pytest.raises(InputError, match="'r0' has no legal plan"):
        plan_team(problem_of([]), {"r0": (0.1, 15.0, 3.1)}, "bait")


_AFTER_WARMING_UP = """
import sys
from dataclasses import replace
import numpy as np
from resilient_planner.planning.planners import PLANNERS
from resilient_planner.planning.problem import Problem, prior_outlook
from resilient_planner.planning.team_plan import plan_team, warm_up
from resilient_planner.scenario.loading import load_scenario

scenario = load_scenario("warehouse")
mission = replace(scenario.mission(), min_separation_m=1)
PLANNERS.get("maxmin")()
assert "numba" not in sys.modules

warm_up(mission)
from numba.core import event
from resilient_planner.planning.objective import is_legal

plain = prior_outlook(mission)
ones = np.ones(len(plain.means), dtype=np.float32)
aided = replace(plain, target_weights=ones, approach_worth=ones, floors=plain.covariances)
empty = prior_outlook(replace(mission, targets=()))
with event.install_recorder("numba:compiler_lock") as recorder:
    for objective in "log_det", "trace", "mutual_information":
        for outlook in plain, aided, empty:
            problem = Problem(replace(mission, objective=objective), outlook, True)
            draft = plan_team(problem, scenario.starts(), "maxmin")
            assert is_legal(mission, draft.best[0])
assert not recorder.buffer
"""


def test_numba_loads_only_when_warming_up_and_nothing_compiles_afterwards():
    subprocess.run([sys.executable, "-c", _AFTER_WARMING_UP], check=True)
