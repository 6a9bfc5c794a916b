# Heads every message of the team protocol, under team/. These messages are not a public
# interface: robots with different `protocol` numbers leave each other out.

uint16 protocol
string fingerprint         # Of the scenario and the planner.
string sender
uint64 boot                # Random at each start of the sending node.
uint32 sequence            # Counts that node's messages, so that a repeat is known.
string via                 # Who transmitted this copy: the sender, or a relay.
float64[2] via_position    # Where that was, for comm_range.
float64[2] origin          # Where the sender was, for relay_range.
