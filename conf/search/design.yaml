# What to build, or add, from the study's `catalogue`, and how to run it. The study's own
# search.limits are kept: they are the buyer's terms.
simulation: design
objectives: [yearly_cost, visit, filled_mass]
