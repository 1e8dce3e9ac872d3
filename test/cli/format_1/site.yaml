# A synthetic site, which the stored results are for.
format: 1
origin: {lat: -33.9, lon: 18.5}
fleet: {size: 2, altitude: 120, min_separation: 10}
channel: {model: rician, environment: suburban, snr_db: 75, rate: 1}
density: {kind: file, path: site.csv}
