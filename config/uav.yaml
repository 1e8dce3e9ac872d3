# Parameters of a real vehicle's node. Copy this, change it, and give it to every UAV:
#   ros2 launch uav_outage uav.launch.py id:=0 scenario:=site.yaml params_file:=uav.yaml
# config/parameters.yaml lists those that simulations share. The values here are the defaults.

/**:  # Every node, in any namespace.
  ros__parameters:
    # The most that the vehicle strays from its course, in metres: position error, gusts and all.
    # The separation holds only while this is true. Take it from a flight log in strong wind.
    # With profile gazebo the default is 1.5.
    tracking_error: 2.0
    # The most that two UAVs' clocks differ, in seconds.
    clock_skew: 0.1
    # Seconds without a pose, or without an answer from the density service, before the UAV holds.
    pose_timeout: 1.5
    patch_timeout: 10.0
    # Seconds after which a neighbour counts as lost. Longer needs a longer comm_range.
    beacon_timeout: 5.0
    # The frame_id that poses must have.
    frame: map
    # Hold until /fleet/start is called.
    wait_for_start: true
    # Fly where the planner's dispatch says. Anyone who can call /planner/plan then steers.
    allow_dispatch: false
    # Let /fleet/takeoff arm the vehicle, and let the node change its flight mode.
    allow_takeoff: false
    # The share of its battery at which the UAV goes home. Leave enough for the farthest way back,
    # the wait for its turn and the descent.
    low_battery: 0.3

# One vehicle alone. Where its autopilot's (0, 0, 0) is in the map, if GPS is not to tell:
# /uav_0/uav_node:
#   ros__parameters:
#     local_origin: [120.0, -40.0]
# And where it is to land, if not where it took off:
#     launch_point: [125.0, -40.0]
