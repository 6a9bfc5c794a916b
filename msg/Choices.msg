# Several robots' plans, packed flat because nested arrays are slow to convert in Python.

string[] robots
float64[] starts    # Three numbers a robot: x, y, heading.
uint16[] choices    # `horizon` numbers a robot.
