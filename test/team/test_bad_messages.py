"""Stale, repeated, reordered, oversized, non-finite or foreign messages change nothing."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from support.teams import HORIZON, finish, live_trial, run_to

from resilient_planner.estimation.codec import max_size
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.planning.draft import Offer
from resilient_planner.team.messages import (
    PROTOCOL_VERSION,
    Bid,
    Checkpoint,
    DraftMessage,
    Envelope,
    Heartbeat,
    Packet,
    ScanBatch,
    ScanRequest,
)
from resilient_planner.team.radio import Radio

_sequence = itertools.count(1)


def packet(trial, payload, **changes):
    head = Envelope(
        PROTOCOL_VERSION, trial.config.fingerprint, "r2", 999, next(_sequence), "r2", (0.0, 0.0)
    )
    return Packet(replace(head, **changes), payload)


def overhear(trial):
    heard, transmit = [], trial.team.network.transmit

    def tap(robot, sent, now_s):
        heard.append(sent)
        transmit(robot, sent, now_s)

    trial.team.network.transmit = tap
    return heard


def outcome(trial):
    run = finish(trial)
    return [p.plans for p in run.plannings], run.squared_errors.tolist()


@pytest.fixture(scope="module")
def clean():
    trial = live_trial()
    heard = overhear(trial)
    return outcome(trial), heard


def outcome_when_pestered(bad_packets_at):
    trial = live_trial()
    while not trial.finished:
        trial.advance()
        for bad in bad_packets_at(trial):
            for robot in trial.team.working():
                robot.receive(bad, trial.team.now_s)
    return outcome(trial)


def final_draft(heard):
    """The second round's last word, with every robot turning on the spot instead."""
    last = [
        p.payload
        for p in heard
        if isinstance(p.payload, DraftMessage) and p.payload.start_step == HORIZON
    ]
    plans = tuple(replace(plan, choices=(3,) * HORIZON) for plan in last[-1].draft.best)
    order = (*last[-1].draft.order, "r1")
    draft = replace(last[-1].draft, plans=plans, best=plans, order=order, turn=len(order))
    return replace(last[-1], draft=draft)


def batch(step, *detections, robot="r2", pose=(9.0, 8.0, 0.0), mission_id=0):
    return ScanBatch(mission_id, step, step, -1, 0, (Scan(robot, step, pose, detections),))


SIGHTING = Detection("t1", (2.0, 0.3))


def test_sound_messages_of_these_kinds_do_change_the_run(clean):
    """So the tests below would notice if their spoilt copies got through."""
    expected, heard = clean
    assert outcome_when_pestered(lambda t: [packet(t, final_draft(heard))]) != expected
    assert outcome_when_pestered(lambda t: [packet(t, batch(t.step + 1, SIGHTING))]) != expected


def test_replaying_all_earlier_traffic_backwards(clean):
    trial = live_trial()
    heard = overhear(trial)
    while not trial.finished:
        trial.advance()
        for old, robot in itertools.product(heard[::-1], trial.team.working()):
            robot.receive(old, trial.team.now_s)
    assert outcome(trial) == clean[0]


def test_malformed_scans_and_checkpoints(clean):
    def bad_packets(trial):
        step = trial.step + 1
        size = max_size(3, robots=4)
        payloads = [
            batch(step, Detection("t1", (math.nan, 0.0))),
            batch(step, Detection("t1", (1e300, 0.0))),
            batch(step, SIGHTING, pose=(math.inf, 0.0, 0.0)),
            batch(step, Detection("nobody", (2.0, 0.0))),
            batch(step, *[SIGHTING] * 2000),
            batch(step, SIGHTING, robot="r3"),
            batch(step, SIGHTING, mission_id=7),
            batch(step + 10**6, SIGHTING),
            ScanRequest(0, (("r1", -5), ("r3", 10**9))),
            Checkpoint(0, 0, np.full(size, math.nan)),
            Checkpoint(0, 0, np.ones(size + 1)),
            Checkpoint(0, 0, np.zeros(0)),
            Heartbeat("r2", 60_000),
            Heartbeat("nobody", 1),
        ]
        return [packet(trial, payload) for payload in payloads]

    assert outcome_when_pestered(bad_packets) == clean[0]


def test_malformed_bids_and_drafts(clean):
    expected, heard = clean
    good = final_draft(heard)
    draft, plan = good.draft, good.draft.plans[1]

    def with_plan(**changes):
        plans = (draft.plans[0], replace(plan, **changes), *draft.plans[2:])
        return replace(good, draft=replace(draft, plans=plans, best=plans))

    payloads = [
        with_plan(choices=(99,) * HORIZON),
        with_plan(choices=(0,) * 10_000),
        with_plan(choices=()),
        with_plan(start=(math.nan, 0.0, 0.0)),
        with_plan(robot="r1"),
        replace(good, draft=replace(draft, order=("r1",) * 10_000, turn=10_000)),
        replace(good, draft=replace(draft, turn=draft.turn + 1)),
        replace(good, draft=replace(draft, bait=("nobody",))),
        replace(good, draft=replace(draft, best=draft.best[:1])),
        replace(good, start_step=HORIZON + 1),
        replace(good, mission_id=7),
        Bid(0, HORIZON, Offer(plan, math.inf)),
        Bid(0, HORIZON, Offer(draft.plans[0], 1e6)),
        Bid(0, 10**9, Offer(plan, 1.0)),
    ]
    assert outcome_when_pestered(lambda t: [packet(t, payload) for payload in payloads]) == expected


FOREIGN = [
    ({"protocol": PROTOCOL_VERSION + 1}, "r2 speaks protocol 4, not 3"),
    ({"fingerprint": "other"}, "r2 has a different scenario or planner"),
    ({"sender": "r9", "via": "r9"}, "r9 is not in the scenario"),
]


@pytest.mark.parametrize(("changes", "reason"), FOREIGN)
def test_a_foreign_sender_is_named_and_left_out(clean, changes, reason):
    expected, heard = clean
    payloads = (final_draft(heard), Heartbeat("r2", 4))
    assert outcome_when_pestered(lambda t: [packet(t, b, **changes) for b in payloads]) == expected
    trial = run_to(live_trial(), 0)
    coordinator = trial.team.robots["r1"].coordinator
    coordinator.receive(packet(trial, payloads[1], **changes), trial.team.now_s)
    assert coordinator.refused(trial.team.now_s) == [reason]


def test_a_flood_of_strangers_and_unsent_packets_fills_no_memory():
    trial = live_trial()
    radio = Radio(trial.config, "r1", boot=1)
    for number in range(10_000):
        radio.accepts(packet(trial, Heartbeat("", 1), sender=f"stranger{number}"), 0.0)
        radio.send(Heartbeat("", 1))
    assert len(radio.refusals) == 32
    assert len(radio.take_outgoing()) == 4096
