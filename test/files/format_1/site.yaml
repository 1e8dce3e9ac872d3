origin: {lat: 0, lon: 30}
fleet:
  size: 3
  altitude: 80
  keep_out:
  - zone.geojson
  - {type: Feature, crs: local, properties: {radius: 50}, geometry: {type: Point, coordinates: [-500, 0]}}
  geofence: {path: fence.geojson, crs: local}
channel:
  environment: dense-urban
  data_rate_mbps: 10
  link_budget:
    transmit_power_dbm: 23
    frequency_mhz: 1000
    bandwidth_mhz: 10
    noise_figure_db: 5
    transmit_gain_dbi: 1
    receive_gain_dbi: 4
    losses_db: 2
density:
  kind: file
  path: pings.csv
  columns: [e, n]
  crs: EPSG:4326
  weight: phones
  decimal: comma
  area: [29.9, -0.1, 30.1, 0.1]
  time: seen
  time_step: 60
  bounds: [[-2000, 2000], [-2000, 2000]]
