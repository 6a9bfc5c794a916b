import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from support.teams import fault, finish, live_trial

from resilient_planner.model.pose_error import PoseError
from resilient_planner.model.scan import Detection, Scan
from resilient_planner.ros.teamwork import wire
from resilient_planner.team.messages import (
    Checkpoint,
    DraftMessage,
    Move,
    Packet,
    ScanBatch,
    payload_bytes,
)


@pytest.fixture(scope="module")
def traffic():
    crash = fault("crash", "r2", 3.9, 27.0)
    serial = live_trial(steps=60, network={"loss": 0.1}, faults=[crash], replan_on_loss=True)
    in_waves = live_trial(network={"relay_range": 30}, comm_range=30, steps=1)
    packets = []
    for trial in serial, in_waves:

        def tap(robot, packet, now_s, transmit=trial.team.network.transmit):
            packets.append(packet)
            transmit(robot, packet, now_s)

        trial.team.network.transmit = tap
        finish(trial)
    return packets


def test_every_kind_of_packet_survives_serialisation(traffic):
    assert {type(packet.payload) for packet in traffic} == set(wire.TOPICS)
    for packet in traffic:
        sent = wire.encode(packet)
        message = deserialize_message(serialize_message(sent), type(sent))
        assert wire.decode_envelope(message.envelope) == packet.envelope
        payload = wire.decode_payload(message)
        if isinstance(payload, Checkpoint):
            assert np.array_equal(payload.encoded_belief, packet.payload.encoded_belief)
        else:
            assert payload == packet.payload


def test_pose_errors_and_pooled_detections_survive_serialisation(traffic):
    error = PoseError((0.04, 0.01, 0.09, 0.0, 0.001, 0.01), 3.0)
    pooled = (Detection("t1", (2.0, 0.1), 7.5, 0.23), Detection("t2", (0.0, 0.0), 0.0))
    scans = (Scan("r1", 1, (1.0, 2.0, 0.3), pooled, error), Scan("r1", 2, (1.0, 2.0, 0.3)))
    envelope = next(packet.envelope for packet in traffic if packet.envelope.sender == "r1")
    packet = Packet(envelope, ScanBatch(0, 1, 2, 0, 0, scans))
    sent = wire.encode(packet)
    serialised = serialize_message(sent)
    assert wire.decode_payload(deserialize_message(serialised, type(sent))) == packet.payload
    assert 0.85 * len(serialised) < payload_bytes(packet) <= len(serialised)


def test_counted_bytes_are_close_to_the_serialised_size(traffic):
    serialised = sum(len(serialize_message(wire.encode(packet))) for packet in traffic)
    assert 0.75 * serialised < sum(map(payload_bytes, traffic)) <= serialised


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        (DraftMessage, lambda message: message.plans.choices.pop()),
        (DraftMessage, lambda message: message.plans.starts.pop()),
        (DraftMessage, lambda message: message.plans.robots.clear()),
        (Move, lambda message: message.plans.starts.pop()),
        (ScanBatch, lambda message: message.values.append(1.0)),
        (ScanBatch, lambda message: message.counts.append(2)),
        (ScanBatch, lambda message: message.steps.append(1)),
        (ScanBatch, lambda message: message.pose_errors.append(1.0)),
        (ScanBatch, lambda message: message.pooling.append(1.0)),
    ],
)
def test_arrays_that_do_not_fit_together_are_refused(traffic, kind, spoil):
    message = wire.encode(next(packet for packet in traffic if isinstance(packet.payload, kind)))
    spoil(message)
    with pytest.raises(ValueError, match=r"zip|differ|add up"):
        wire.decode_payload(message)
