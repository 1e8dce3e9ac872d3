fleet: {size: 2, altitude: 100}
density:
  kind: timeline
  origin: {lat: 0, lon: 30}
  keyframes:
  - {time: 0, kind: gaussian, mean: [0, 0], sigma: 100}
  - {time: 600, kind: gaussian, mean: {lat: 0, lon: 30.01}, sigma: 200}
