# The team's plan in the making. The leader's announcement of baits and order is turn 0; each
# robot then passes on a DraftChange, and the whole only if it is asked.

Envelope envelope
int64 mission_id
int32 start_step
string leader
uint32 skipped        # Turns passed over because their robot was silent.
uint16 attacks        # α, cut to the group's size.
string[] bait
string[] order
uint32 refine_from    # Turns from here on refine a finished plan.
uint32 turn           # Index in `order` of the next turn.
uint32 rounds
Choices plans         # The working plans.
Choices best          # What the robots fly if planning stops now; empty if the same as `plans`.
uint16[] waves        # For each turn, its wave; empty if the turns come one after another.
