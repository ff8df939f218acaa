format_version: 3
regions: town.csv
margin: 4 # mine
start_year: 2027
reversals: false
replan.effort: 0.02
roa.test_paths: 256
horizon: 2
cash: 600000
scenarios:
  thin: {margin: 3}
  dear: {discount_rate: 0.2}
