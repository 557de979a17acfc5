# A depot whose buses fill overnight. The figures are typical: put in your own.
# Each value carries its unit. barg, psig and kg/cm2g are gauge; bar and psi are absolute.
# Results come in the units that you write here, with a list of what had to be assumed.
name: Time-fill depot

gas: {specific_gravity: 0.6}      # from the gas bill; or composition: {CH4: 95, C2H6: 3, N2: 2}
ambient: {temperatures: [-5 degC, 15 degC, 35 degC], mode: mean}    # a cold, a usual and a hot day

vehicle:                          # a typical bus's tanks
  volume: 4 x 300 L               # of water; or capacity: 200 kg
  type: 4                         # from 1 (all steel) to 4 (wrapped plastic)
  service_pressure: 200 barg
  initial_pressure: 90 barg       # on its return, where demand.fill_size does not set it

dispenser:
  stop: {fill_ratio: 100%, pressure: 250 barg}    # the first that is met

compressor:
  stages: 3
  suction_pressure: 7 barg
  # rated_power: 90 kW            # the electricity that it draws, if you know it

station:
  capacity: 600 Sm3/h             # of the compressor
  time_fill:
    posts: 24
    vehicles: 20                  # on each working day
    days: mon-sat                 # on which they come back
    returns: 17:30-20:00          # spread evenly over these hours
    leaves: "05:30"
    # start: "21:00"              # if a clock holds the compressor back until then

demand:
  fill_size: {mean: 100 kg, spread: 25%}    # what a bus has used, and its standard deviation
  day_to_day: 10%                 # the standard deviation of what the whole fleet uses in a day

tariff:                           # from the power bill
  periods:                        # the first that fits a time applies
    - {days: mon-fri, hours: 07:00-21:00, price: 0.25 EUR/kWh}
    - {price: 0.12 EUR/kWh}
  # demand_charges: [{price: 12 EUR/kW}]
