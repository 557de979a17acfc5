# A fleet's fast-fill station, as its owner's papers describe it. The figures are typical: put in
# your own. Each value carries its unit. psig is gauge; psi is absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Fast-fill station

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
  # rated_power: 75 kW            # the electricity that it draws, if you know it
  motor: 125 hp

station:
  banks:                          # low to high. The compressor runs from cut_in to cut_out
    - {capacity: 12000 scf, rated_at: 5000 psig, mawp: 5500 psig, cut_in: 3400 psig, cut_out: 4500 psig}
    - {capacity: 12000 scf, rated_at: 5000 psig, mawp: 5500 psig, cut_in: 3800 psig, cut_out: 4500 psig}
    - {capacity: 12000 scf, rated_at: 5000 psig, mawp: 5500 psig, cut_in: 4100 psig, cut_out: 4500 psig}
  capacity: 250 scfm              # of the compressor
  hoses: 2
  changeover: 2 min               # from one vehicle to the next
  direct_fill: false              # true if the compressor tops up what the banks cannot fill
  direct_queue: true              # such a vehicle then waits its turn at the compressor

demand:
  throughput: 600 GGE/day         # or, in place of these keys, your fuel cards' log: fills.csv
  hourly_profile: [0, 0, 0, 0, 1, 3, 7, 8, 5, 4, 4, 4, 4, 4, 4, 6, 8, 7, 4, 2, 1, 1, 0, 0]
  day_to_day: 20%                 # the standard deviation of a day's count of vehicles
  fill_size: {mean: 8 GGE, spread: 40%}    # what a vehicle takes, and its standard deviation

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 16:00-21:00, price: $0.20/kWh}
    - {price: $0.10/kWh}
  demand_charges: [{price: $12/kW}]
