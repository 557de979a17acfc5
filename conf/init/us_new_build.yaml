# A station that is yet to be built. The figures are typical and the prices are made up: put in
# your own. Each value carries its unit. psig is gauge; psi is absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: New station

gas: {specific_gravity: 0.59}     # from the gas bill; or composition: {CH4: 95, C2H6: 3, N2: 2}
ambient: {temperatures: [25 F, 60 F, 95 F], mode: mean}    # a cold, a usual and a hot day

vehicle:                          # a typical customer's tank
  capacity: 15 GGE                # or its water volume: 49 gal
  type: 4                         # from 1 (all steel) to 4 (wrapped plastic)
  service_pressure: 3600 psig
  initial_pressure: 700 psig      # on arrival, where demand.fill_size does not set it

dispenser:
  rated_flow: 6 GGE/min           # its peak
  switch: {flow: 1 GGE/min}       # the next bank opens at this flow
  stop: {fill_ratio: 100%, pressure: 4200 psig, flow: 0.4 GGE/min}    # the first that is met

compressor:
  stages: 4
  suction_pressure: 50 psig

catalogue:                        # what you could buy, installed
  vessels:
    - {name: sphere, volume: 34 ft3, mawp: 5500 psig, price: $24000}
  compressors:                    # each may have any key of station.compressors, as min_speed: 50%
    - {name: small, capacity: 75 scfm, price: $70000}
    - {name: medium, capacity: 125 scfm, price: $100000}
    - {name: large, capacity: 250 scfm, price: $165000}
  hose: {price: $22000, changeover: 2 min}    # from one vehicle to the next
  bank: {price: $4000}            # the valves and pipes of each
  # post: {price: $3000}          # for time-fill, if the fleet parks; see demand.parking

demand:
  throughput: 600 GGE/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [0, 0, 0, 0, 1, 3, 7, 8, 5, 4, 4, 4, 4, 4, 4, 6, 8, 7, 4, 2, 1, 1, 0, 0]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 8 GGE, spread: 40%}    # what a vehicle takes, and its standard deviation
  growth: 20%                     # the limits must still be met with this much more
  # parking: {returns: 15:00-17:00, leaves: "05:30"}

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 16:00-21:00, price: $0.20/kWh}
    - {price: $0.10/kWh}
  demand_charges: [{price: $12/kW}]

costs:
  other: $120000                  # the rest of the site: dryer, installation
  lifetime: 15 year
  interest: 6%

search:
  limits:                         # your terms; a design that misses one is not shown
    visit: {max: 4 min}           # the mean wait and fill
    low_fill_ratio: {min: 0.85}   # the fill ratio that 1 vehicle in 100 falls below
    # outage_visit: {max: 10 min}    # with any one compressor out
    # peak_power: {max: 100 kW}      # the most that the site can draw
