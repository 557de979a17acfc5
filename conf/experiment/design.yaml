# search=design for a new car station. The hardware is typical and the prices are made up.
name: New car station
catalogue: example
demand: example
weather: example
tariff: example
costs: {lifetime: 15 year, interest: 6 %}
search:
  simulation: design
  limits:
    visit: {max: 4 min}
    low_fill_ratio: {min: 0.85}
