model: pso
# particles: 100
# iterations: 80
# weights: {work: 1, cooler_heat: 1, filled_mass: 1}    # aim at one compromise, not a whole front
