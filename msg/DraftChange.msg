# A turn, as its difference from the draft before. Without plans it says that the sender has the
# draft and is searching.

Envelope envelope
int64 mission_id
int32 start_step
string leader
uint32 skipped
uint16 robots        # In the draft.
uint32 turn
uint32 rounds
uint32 digest        # Of the draft that the change leads to.
Choices plans        # The working plans that are new.
uint16[] now_best    # The places in the draft at which the working plan is now the best too.
