format: 1
name: Every number
fleet:
  size: 12
  altitude: 1.2e2
  comm_range: 2000.0
  sensing_range: unlimited
  min_separation: 10
  max_speed: 8
  max_acceleration: 3
channel: {model: rician, a1: -1, b1: 3, a2: 5, b2: 0.4, a3: 4, b3: 0.5, snr_db: 70, rate: 2, combining: mrc}
density:
  kind: mixture
  bounds: [[-4000, 4000], [-3000, 3000]]
  components:
  - {weight: 1, mean: [0, 0], sigma: 300}
  - {weight: 2, mean: [400, 0], sigma: [100, 200]}
  - {weight: 1, mean: [0, 800], covariance: [[900, 100], [100, 400]]}
