# A depot whose fleet fills overnight. The figures are typical: put in your own.
# Each value carries its unit. psig is gauge; psi is absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Time-fill depot

gas: {specific_gravity: 0.59}     # from the gas bill; or composition: {CH4: 95, C2H6: 3, N2: 2}
ambient: {temperatures: [25 F, 60 F, 95 F], mode: mean}    # a cold, a usual and a hot day

vehicle:                          # a typical truck's tanks
  capacity: 70 DGE                # or their water volume: 260 gal
  type: 4                         # from 1 (all steel) to 4 (wrapped plastic)
  service_pressure: 3600 psig
  initial_pressure: 1500 psig     # on its return, where demand.fill_size does not set it

dispenser:
  stop: {fill_ratio: 100%, pressure: 4200 psig}    # the first that is met

compressor:
  stages: 4
  suction_pressure: 50 psig
  # rated_power: 75 kW            # the electricity that it draws, if you know it

station:
  capacity: 250 scfm              # of the compressor
  time_fill:
    posts: 16
    vehicles: 14                  # on each working day
    days: mon-fri                 # on which they come back
    returns: 14:30-17:00          # spread evenly over these hours
    leaves: "05:30"
    # start: "21:00"              # if a clock holds the compressor back until then

demand:
  fill_size: {mean: 35 DGE, spread: 25%}    # what a truck has used, and its standard deviation
  day_to_day: 10%                 # the standard deviation of what the whole fleet uses in a day

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 16:00-21:00, price: $0.20/kWh}
    - {price: $0.10/kWh}
  demand_charges: [{price: $12/kW}]
