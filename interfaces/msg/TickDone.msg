# A node of a simulation has done its work for a Tick.

int64 time     # the tick's
uint8 stage
string node    # its full name
int32 uav      # the id of a UAV node, and otherwise -1
bool patches   # whether it serves patches of the density
Parcel[] sent
