# One target, as one robot's sensor measured it.

string target        # Its name in the scenario.
float64[2] values    # range_bearing: metres, and radians to the left of the robot's heading.
                     # downward_camera: metres forward, and metres to the left.
