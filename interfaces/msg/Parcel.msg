# A message that a node of a simulation has published, and that others must have before they work.

string topic
int64 time     # its stamp, in nanoseconds
uint8 stage    # of the nodes that need it: see Tick.msg
uint32 uav     # a beacon's sender
float64 x      # and where that was, in the map frame
float64 y
