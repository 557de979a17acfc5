# A car station whose gas comes on trailers. The figures are typical: put in your own.
# Each value carries its unit. barg, psig and kg/cm2g are gauge; bar and psi are absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Trailer-fed station

gas: {specific_gravity: 0.6}      # from the gas bill; or composition: {CH4: 95, C2H6: 3, N2: 2}
ambient: {temperatures: [5 degC, 20 degC, 35 degC], mode: mean}    # a cold, a usual and a hot day

vehicle:                          # a typical customer's tank
  volume: 70 L                    # of water; or capacity: 13 kg
  type: 1                         # from 1 (all steel) to 4 (wrapped plastic)
  service_pressure: 200 barg
  initial_pressure: 20 barg       # on arrival, where demand.fill_size does not set it

dispenser:
  rated_flow: 10 kg/min           # its peak
  switch: {flow: 1.5 kg/min}      # the next bank opens at this flow
  stop: {fill_ratio: 100%, pressure: 220 barg, flow: 0.6 kg/min}    # the first that is met

compressor: {stages: 2}           # the booster, which draws on the trailer

station:
  trailer:
    volume: 60 x 75 L
    pressure: 245 barg            # as it arrives
    empty_at: 50 barg             # it is sent back at this pressure
    swap: 20 min                  # with no supply in between
    dispense: true                # vehicles draw on it first, as the lowest bank
  banks:                          # low to high. The booster runs from cut_in to cut_out
    - {volume: 12 x 80 L, cut_in: 190 barg, cut_out: 250 barg}
    - {volume: 8 x 80 L, cut_in: 225 barg, cut_out: 250 barg}
  compressors:
    - capacity: 400 Sm3/h
      # If its flow follows the trailer's pressure, as a hydraulic booster's does, say where:
      # piston: {rated_suction: 100 barg, rated_discharge: 250 barg}
  hoses: 2
  changeover: 90 s                # from one vehicle to the next

demand:
  throughput: 1200 kg/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [1, 1, 1, 1, 1, 2, 5, 8, 8, 6, 5, 5, 5, 5, 5, 6, 8, 8, 6, 4, 3, 2, 2, 1]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 7 kg, spread: 30%}    # what a vehicle takes, and its standard deviation
  days: 7                         # enough for a dozen trailers

tariff:                           # from the power bill
  periods: [{price: 0.18 EUR/kWh}]

costs: {haulage: 120 EUR}         # for each trailer
