# A 700 bar hydrogen station on steel tube trailers of about 290 kg. The hardware is typical, not
# measured, the prices are made up, and one ramp rate for all cases is no fuelling protocol.
name: Hydrogen on a tube trailer
gas: hydrogen
ambient: {temperatures: [0 degC, 20 degC, 40 degC], mode: mean}
vehicle: hydrogen_car
dispenser:
  line: {model: pressure_ramp, rate: 12 MPa/min}
  precooler: {temperature: -40 degC, cop: 1.2}
  switch: {pressure_ratio: 0.95}
  stop: {fill_ratio: 1, pressure: 875 bar}
cascade:
  pressures: [500 bar, 900 bar, 930 bar]
compressor: {model: isentropic, efficiency: 0.7, stages: 4, cooler_approach: 10 K}
station:
  trailer: {volume: 9 x 2400 L, pressure: 180 barg, empty_at: 50 bar, swap: 45 min, dispense: true}
  banks:
    - {volume: 20 x 50 L, mawp: 560 bar, cut_in: 420 bar, cut_out: 500 bar}
    - {volume: 10 x 50 L, mawp: 1030 bar, cut_in: 780 bar, cut_out: 900 bar}
    - {volume: 10 x 50 L, mawp: 1030 bar, cut_in: 880 bar, cut_out: 930 bar}
  capacity: 30 kg/h
  changeover: 2 min
demand:
  vehicles_per_day: 40
  hourly_profile: [0, 0, 0, 0, 0, 1, 3, 6, 6, 5, 5, 5, 5, 5, 5, 6, 7, 7, 6, 4, 3, 2, 1, 0]
  days: 7
tariff:
  periods: [{price: 0.18 EUR/kWh}]
costs: {haulage: 400 EUR}
