# Every coordinator's sign of life.

Envelope envelope
string leader        # Whom the sender follows: itself if it leads, empty during an election.
uint16 group_size    # How many follow the sender, itself included. The larger group keeps its leader.
uint8[] hears        # Whom the sender has heard lately: a bit for each robot, in the scenario's order.
                     # Deflated in a team of more than 64.
