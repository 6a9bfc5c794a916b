"""The package's quality-of-service profiles, by purpose."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Poses and commands. A subscriber to somebody else's poses uses NEWEST, which matches either kind.
STREAM = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)

# State that a late joiner needs.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Deep enough that a restarted pilot gets the plan being flown as well as the next one's revisions.
PLANS = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# The protocol repeats what matters itself, so DDS must not stall on a peer that has vanished.
TEAM = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)
