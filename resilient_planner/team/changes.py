"""A draft as its difference from the one before."""

import zlib
from dataclasses import replace
from functools import lru_cache

from resilient_planner.model.plan import Plan
from resilient_planner.planning.draft import Draft
from resilient_planner.team.messages import DraftChange, DraftMessage


def change_between(old: DraftMessage, new: DraftMessage) -> DraftChange | None:
    """None if more has changed than a `DraftChange` can say."""
    draft, before = new.draft, old.draft
    if len(draft.plans) != len(before.plans):
        return None
    plans = tuple(plan for plan, was in zip(draft.plans, before.plans, strict=True) if plan != was)
    best = tuple(index for index, plan in enumerate(draft.best) if plan != before.best[index])
    change = DraftChange(
        new.mission_id, new.start_step, new.leader, new.skipped, len(draft.plans), draft.turn,
        draft.rounds, _digest(draft), plans, best,
    )  # fmt: skip
    return change if applied(old, change) == new else None


def applied(held: DraftMessage, change: DraftChange) -> DraftMessage | None:
    """The sender's draft, if the change leads to it from this one."""
    draft, changed = held.draft, {plan.robot: plan for plan in change.plans}
    if change.leader != held.leader or change.turn > len(draft.order):
        return None
    plans = tuple(changed.get(plan.robot, plan) for plan in draft.plans)
    best = tuple(plans[i] if i in change.now_best else plan for i, plan in enumerate(draft.best))
    draft = replace(draft, turn=change.turn, rounds=change.rounds, plans=plans, best=best)
    is_same = _digest(draft) == change.digest
    return replace(held, skipped=change.skipped, draft=draft) if is_same else None


def _digest(draft: Draft) -> int:
    plans = [_plan_digest(plan) for plan in (*draft.plans, *draft.best)]
    head = int(draft.attacks), int(draft.refine_from), *draft.bait, *draft.order
    return zlib.crc32(" ".join(map(str, (*head, *plans))).encode())


@lru_cache(maxsize=256)
def _plan_digest(plan: Plan) -> int:
    # Adding zero makes 0.0 and -0.0 alike, as they are to the cache.
    numbers = [float(value) + 0.0 for value in (*plan.start, *plan.choices)]
    return zlib.crc32(f"{plan.robot} {numbers}".encode())
