# Four UAVs over two crowds, with the link law of tilted_antenna.py. The beams look north-east.
fleet: {size: 4, altitude: 120, min_separation: 10}
channel: {model: tilted_antenna, snr_db: 85, bearing: 60, tilt: 45}
density:
  kind: mixture
  bounds: [[0, 1000], [0, 800]]
  components:
    - {weight: 2, mean: [300, 300], sigma: 90}
    - {weight: 1, mean: [750, 520], sigma: 70}
