# A small fleet's new station, with a catalogue that is small enough to enumerate.
name: Small build
ambient: {temperatures: [15 degC]}
catalogue:
  vessels:
    - {name: rack, volume: 4 x 80 L, mawp: 330 barg, price: 5000 EUR, most: 5}
  compressors:
    - {name: small, capacity: 25 kg/h, price: 30000 EUR, most: 1}
    - {name: large, capacity: 50 kg/h, price: 48000 EUR, most: 1}
  hose: {price: 9000 EUR, changeover: 1 min, most: 2}
  bank: {price: 1000 EUR, most: 3}
demand:
  vehicles_per_day: 30
  hourly_profile: [0, 0, 0, 0, 0, 1, 3, 4, 3, 2, 2, 2, 2, 2, 2, 3, 4, 3, 2, 1, 1, 0, 0, 0]
  day_to_day: 15%
tariff:
  periods: [{price: 0.2 EUR/kWh}]
  demand_charges: [{price: 12 EUR/kW}]
costs: {lifetime: 15 year, interest: 6%, other: 20000 EUR, upkeep: {per_kg: 0.01 EUR}}
search:
  limits:
    visit: {max: 4 min}
    low_fill_ratio: {min: 0.8}
