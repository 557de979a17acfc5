# The storage and the compressor that serve the fleet at the least cost. It needs `costs` and a
# `tariff`. The ranges suit the example station: copy this, and give ranges that suit your own.
# search=design needs no ranges: it buys whole units from a catalogue, and tunes the settings too.
simulation: station
variables:
  volume_1: {key: station.banks.0.volume, min: 400 L, max: 6000 L}
  volume_2: {key: station.banks.1.volume, min: 200 L, max: 4000 L}
  volume_3: {key: station.banks.2.volume, min: 200 L, max: 4000 L}
  capacity: {key: station.capacity, min: 70 kg/h, max: 500 kg/h}
objectives: [cost_per_kg, lowest_fill_ratio]      # what a margin of service costs
service: today              # fills, visits and starts no worse than today's; see `recommendation`
reserve: 20 %               # of the compressor's capacity, unused on the busiest day
