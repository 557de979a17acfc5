# A car station, as its owner's papers describe it. The figures are typical: put in your own.
# Each value carries its unit. barg, psig and kg/cm2g are gauge; bar and psi are absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Car station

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
  # rated_power: 60 kW            # the electricity that it draws, if you know it
  motor: 75 kW

station:
  banks:                          # low to high. The compressor runs from cut_in to cut_out
    - {volume: 30 x 80 L, cut_in: 150 barg, cut_out: 280 barg}
    - {volume: 20 x 80 L, cut_in: 210 barg, cut_out: 280 barg}
    - {volume: 15 x 80 L, cut_in: 245 barg, cut_out: 280 barg}
  capacity: 400 Sm3/h             # of the compressor
  hoses: 2
  changeover: 90 s                # from one vehicle to the next
  direct_fill: false              # true if the compressor tops up what the banks cannot fill
  direct_queue: true              # such a vehicle then waits its turn at the compressor

demand:
  throughput: 1600 kg/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [1, 1, 1, 1, 1, 2, 5, 8, 8, 6, 5, 5, 5, 5, 5, 6, 8, 8, 6, 4, 3, 2, 2, 1]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 8 kg, spread: 40%}    # what a vehicle takes, and its standard deviation

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 07:00-20:00, price: 0.25 EUR/kWh}
    - {price: 0.12 EUR/kWh}
  # demand_charges: [{price: 12 EUR/kW}]
