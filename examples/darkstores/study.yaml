# A grocer's dark stores. Every name, place and figure is invented.
format_version: 3
regions: stores.csv
overlaps: overlaps.csv

margin: 4
currency: £
start_year: 2027
growth: 3%
ramp: [80%, 95%]
tax_rate: 25%
cash: £900k
lease_years: 5

scenarios:
  every order is new:
    overlaps:
  a rival:
    rival.chance: 20%
    rival.takes: 30%
