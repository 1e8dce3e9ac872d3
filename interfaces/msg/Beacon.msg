# What a UAV tells those within the communication range D_c.
# With the first three fields alone, the sender counts as a neighbour that will not make way.

std_msgs/Header header         # when it was sent
uint32 id
geometry_msgs/Pose pose        # in the map frame

uint64 instance                # differs between two processes with one id, and after a restart
geometry_msgs/Point[<=1] goal  # where the sender is heading, if anywhere
bool settled                   # whether the sender has arrived and means to stay
float64[] claim                # the airspace that the sender has reserved: see fleet/claims.py
uint8[] gossip                 # opaque to all but the guidance of the mode
uint32 headcount               # how many UAVs the sender's plan is for; 0 if it has no plan
