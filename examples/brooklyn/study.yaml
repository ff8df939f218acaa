# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 3
preset: business

# Your files, relative to this one.
regions: districts.csv
history_file: subway.csv

# Your figures.
k: 4                              # Most launches at one date (blank: no limit)
discount_rate: 0.08               # Discount rate (0.1 is 10%)
margin: 2                         # Margin on one trip or order
currency: "$"                     # Currency sign, shown with amounts
start_year: 2027                  # Calendar year of today
calibration.demand_per_person: 4  # Yearly demand per inhabitant
calibration.od_model: gravity     # Where a region's demand goes (local, even, gravity)
costs.intra: 500000               # Yearly cost of an open region
history.last_year: 2019           # Last year to estimate from

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  ramp_years: 0                   # ours: Years for a new region's demand to build up
  closable: false                 # ours: A region may close
  doubt.city: 0.3                 # ours: Error in the level of demand, shared by all new regions (0.1 is 10%)
  doubt.region: 0.2               # ours: Each new region's own error in its forecast (0.1 is 10%)
  review.noise: 0.2               # ours: How far a first year strays from lasting demand (0.1 is 10%)
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
  calibration.mean_trip_km: 5     # ours: Mean length of a trip, in km
  steps_per_year: 1               # ours: Decisions a year (steps)

# Other cases, which `ssrd compare` sets beside this one.
scenarios:
  six years:
    years: 6
  longer trips:
    calibration.mean_trip_km: 6.5
  wider swings:
    volatility: 0.15
  tight budget:
    budget: 6000000
