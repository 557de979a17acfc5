# A station's whole front: what each choice of settings costs in energy, heat, gas and time.
simulation: station
objectives: [work, cooler_heat, filled_mass, visit, cost_per_kg]    # cost counts under a tariff
settings: all               # pressures, the switch, the compressors, and programs by the clock
service: traded             # an axis, not a wall; the cheapest design that keeps it is recommended
