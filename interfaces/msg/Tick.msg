# The simulation clock's call to the nodes of one stage. Each answers with a TickDone.

uint8 WORLD=0  # the vehicles and the density
uint8 FLEET=1  # then the UAVs and the monitor

int64 time     # what /clock reads, in nanoseconds
uint8 stage
Parcel[] mail  # what was published for this stage since its last tick
bool patches   # whether a density node is there to answer within the tick
bool repeated  # the clock is kept waiting: send again whatever may have been lost
