# A station that is yet to be built. The figures are typical and the prices are made up: put in
# your own. Each value carries its unit. barg is gauge; bar is absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: New station

gas: {specific_gravity: 0.6}      # from the gas bill; or composition: {CH4: 95, C2H6: 3, N2: 2}
ambient: {temperatures: [-5 degC, 15 degC, 35 degC], mode: mean}    # a cold, a usual and a hot day

vehicle:                          # a typical customer's tank
  volume: 70 L                    # of water; or capacity: 13 kg
  type: 1                         # from 1 (all steel) to 4 (wrapped plastic)
  service_pressure: 200 barg
  initial_pressure: 20 barg       # on arrival, where demand.fill_size does not set it

dispenser:
  rated_flow: 10 kg/min           # its peak
  switch: {flow: 1.5 kg/min}      # the next bank opens at this flow
  stop: {fill_ratio: 100%, pressure: 250 barg, flow: 0.6 kg/min}    # the first that is met

compressor:
  stages: 3
  suction_pressure: 7 barg

catalogue:                        # what you could buy, installed
  vessels:
    - {name: rack, volume: 10 x 80 L, mawp: 330 barg, price: 11000 EUR}
  compressors:                    # each may have any key of station.compressors, as min_speed: 50%
    - {name: small, capacity: 160 Sm3/h, price: 70000 EUR}
    - {name: medium, capacity: 250 Sm3/h, price: 95000 EUR}
    - {name: large, capacity: 400 Sm3/h, price: 135000 EUR}
  hose: {price: 20000 EUR, changeover: 90 s}    # from one vehicle to the next
  bank: {price: 3500 EUR}         # the valves and pipes of each
  # post: {price: 2800 EUR}       # for time-fill, if the fleet parks; see demand.parking

demand:
  throughput: 1600 kg/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [1, 1, 1, 1, 1, 2, 5, 8, 8, 6, 5, 5, 5, 5, 5, 6, 8, 8, 6, 4, 3, 2, 2, 1]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 8 kg, spread: 40%}    # what a vehicle takes, and its standard deviation
  growth: 20%                     # the limits must still be met with this much more
  # parking: {returns: 15:00-17:00, leaves: "05:30"}

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 07:00-20:00, price: 0.25 EUR/kWh}
    - {price: 0.12 EUR/kWh}
  # demand_charges: [{price: 12 EUR/kW}]

costs:
  other: 110000 EUR               # the rest of the site: dryer, installation
  lifetime: 15 year
  interest: 6%

search:
  limits:                         # your terms; a design that misses one is not shown
    visit: {max: 4 min}           # the mean wait and fill
    low_fill_ratio: {min: 0.85}   # the fill ratio that 1 vehicle in 100 falls below
    # outage_visit: {max: 10 min}    # with any one compressor out
    # peak_power: {max: 100 kW}      # the most that the site can draw
