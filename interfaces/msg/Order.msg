# One thing that the operator told a UAV, or the whole fleet. A UAV obeys each order once.

int32 WHOLE_FLEET=-1

uint8 START=1    # place yourself; it ends a hold, a return and a dispatch
uint8 HOLD=2     # brake and stay
uint8 RESUME=3   # end a hold; it does not start a UAV that was never started
uint8 TAKEOFF=4  # leave the ground, climb and wait for the start
uint8 RETURN=5   # fly to your launch point and land there
uint8 LAND=6     # land where you are
uint8 RECLAIM=7  # take back a vehicle that a failsafe left hovering; it goes with a fresh order

int32 uav        # a UAV's id, or WHOLE_FLEET
uint64 sequence  # differs between any two orders
uint8 command
