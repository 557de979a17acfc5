# A fleet's fast-fill station whose gas comes on trailers. The figures are typical: put in your
# own. Each value carries its unit. psig is gauge; psi is absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Trailer-fed station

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

compressor: {stages: 2}           # the booster, which draws on the trailer

station:
  trailer:
    volume: 4 x 500 gal           # of water
    pressure: 3600 psig           # as it arrives
    empty_at: 700 psig            # it is sent back at this pressure
    swap: 30 min                  # with no supply in between
    dispense: true                # vehicles draw on it first, as the lowest bank
  banks:                          # low to high. The booster runs from cut_in to cut_out
    - {capacity: 12000 scf, rated_at: 5000 psig, mawp: 5500 psig, cut_in: 3600 psig, cut_out: 4500 psig}
    - {capacity: 12000 scf, rated_at: 5000 psig, mawp: 5500 psig, cut_in: 4100 psig, cut_out: 4500 psig}
  compressors:
    - capacity: 250 scfm
      # If its flow follows the trailer's pressure, as a hydraulic booster's does, say where:
      # piston: {rated_suction: 1500 psig, rated_discharge: 4500 psig}
  hoses: 2
  changeover: 2 min               # from one vehicle to the next
  direct_fill: true               # the booster tops up what the banks cannot fill
  direct_queue: true              # such a vehicle then waits its turn at the booster

demand:
  throughput: 600 GGE/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [0, 0, 0, 0, 1, 3, 7, 8, 5, 4, 4, 4, 4, 4, 4, 6, 8, 7, 4, 2, 1, 1, 0, 0]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 8 GGE, spread: 40%}    # what a vehicle takes, and its standard deviation
  days: 7                         # enough for several trailers

tariff:                           # from the power bill
  periods: [{price: $0.12/kWh}]
  demand_charges: [{price: $12/kW}]

costs: {haulage: $300}            # for each trailer
