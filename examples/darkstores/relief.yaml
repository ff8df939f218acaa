# A store that is full, and a site next to it. Every name, place and figure is invented.
format_version: 3
regions: relief.csv

margin: 4
currency: £
start_year: 2027
overlap_km: 1.5
lease_years: 5

scenarios:
  room for all:
    columns.capacity: none
