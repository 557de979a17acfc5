model: nsga2
# population: 100
# generations: 80
