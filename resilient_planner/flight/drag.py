"""Air drag, learnt in flight and fed forward.

An autopilot's position loop knows nothing of drag, so it lags on every leg and cuts every turn.
With e = setpoint − measured position, drag of k per second acts on the loop as
ṡ + Kv·s = (k − k̂)·v, where s = ė + Kp·e. So k̂ follows the gradient: dk̂/dt ∝ s·v.
"""

from resilient_planner.flight.kinematics import Fix, Setpoint, dot

# Kp of both autopilots, near enough.
_POSITION_GAIN_PER_S = 1.0
_LEARNING_RATE_PER_S2 = 3.0
# Slower flight than this says little about drag.
_TYPICAL_SPEED_M_S = 0.3
_USUAL_DRAG_PER_S, _MOST_DRAG_PER_S = 0.3, 1.5
_LONGEST_GAP_S = 0.2


class DragEstimate:
    def __init__(self) -> None:
        self.per_s = _USUAL_DRAG_PER_S
        self._last: tuple[float, complex] | None = None

    def learn(self, setpoint: Setpoint, now_s: float, fix: Fix) -> None:
        """`setpoint` is the one in force at `now_s`, while the vehicle follows it in the air."""
        velocity = setpoint.velocity
        error = setpoint.position - velocity * (now_s - fix.time_s) - fix.position
        earlier_s, earlier_error = self._last or (fix.time_s, error)
        self._last, elapsed_s = (fix.time_s, error), fix.time_s - earlier_s
        if 0 < elapsed_s <= _LONGEST_GAP_S:
            shortfall = error - earlier_error + _POSITION_GAIN_PER_S * error * elapsed_s
            gradient = dot(shortfall, velocity) / (abs(velocity) ** 2 + _TYPICAL_SPEED_M_S**2)
            self.per_s += _LEARNING_RATE_PER_S2 * gradient
            self.per_s = min(max(self.per_s, 0.0), _MOST_DRAG_PER_S)
