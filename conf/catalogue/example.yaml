# Made-up prices, of about the right size in dollars or euros: put in your own quotes.
vessels:
  - {name: sphere, volume: 950 L, mawp: 380 barg, price: 24000}
compressors:
  - {name: small, capacity: 150 kg/h, price: 95000}
  - {name: medium, capacity: 250 kg/h, price: 140000}
  - {name: large, capacity: 375 kg/h, price: 190000}
hose: {price: 22000, changeover: 2 min}
speed_drive: {price: 15000}
