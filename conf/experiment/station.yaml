# search=station on the built-in car station. The hardware is typical and the prices are made up.
name: Car station
compressor: polytropic
station: example
demand: example
weather: example
tariff: example
search: station
