# The modelled attack, on attack.

uint8 REMOVE=0    # The robots' measurements are lost.
uint8 JAM=1       # The robots keep sensing but exchange nothing.

uint8 effect
string[] robots
int32 first_step
int32 last_step    # Inclusive. The attack then lifts for the planning window.
