# What scripts/survey assumes of every station. It sets each one's sizes, sales and tariff.
gas: {specific_gravity: 0.59}
ambient: {temperatures: [40 F, 75 F, 95 F], mode: mean}
weather: {temperature: 75 F, swing: 15 F}
vehicle: {capacity: 40 GGE, type: 4, service_pressure: 3600 psig, initial_pressure: 1200 psig}
dispenser:
  rated_flow: 10 GGE/min
  switch: {flow: 1.5 GGE/min}
  stop: {fill_ratio: 100%, pressure: 4200 psig, flow: 2 lb/min}
compressor: {stages: 4, suction_pressure: 60 psig}
station:
  banks:
    - {capacity: 12000 scf, rated_at: 4500 psig, mawp: 5500 psig, cut_in: 3600 psig, cut_out: 4500 psig}
    - {capacity: 12000 scf, rated_at: 4500 psig, mawp: 5500 psig, cut_in: 3800 psig, cut_out: 4500 psig}
    - {capacity: 12000 scf, rated_at: 4500 psig, mawp: 5500 psig, cut_in: 4000 psig, cut_out: 4500 psig}
  compressors: [{capacity: 740 scfm}]
  hoses: 4
  changeover: 2 min
  direct_fill: true
  direct_queue: true
demand:
  throughput: 1000 GGE/day
  hourly_profile: [1, 1, 1, 1, 2, 5, 8, 7, 5, 4, 4, 4, 4, 4, 5, 7, 8, 7, 5, 3, 2, 2, 1, 1]
  day_to_day: 20%
  fill_size: {mean: 20 GGE, spread: 35%}
recommendation: {effort: 0.3, levers: false}
