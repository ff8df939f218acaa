# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 3
preset: business

# Your files, relative to this one.
regions: districts.csv

# Your figures.
k: 3                              # Most launches at one date (blank: no limit)
margin: 4                         # Margin on one trip or order
closable: false                   # A region may close
currency: "€"                     # Currency sign, shown with amounts
start_year: 2027                  # Calendar year of today
doubt.city: 0.4                   # Error in the level of demand, shared by all new regions (0.1 is 10%)

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  discount_rate: 0.1              # ours: Discount rate (0.1 is 10%)
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  ramp_years: 0                   # ours: Years for a new region's demand to build up
  doubt.region: 0.2               # ours: Each new region's own error in its forecast (0.1 is 10%)
  review.noise: 0.2               # ours: How far a first year strays from lasting demand (0.1 is 10%)
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
  growth: 0                       # ours: Yearly growth of demand (0.1 is 10%)
  volatility: 0.15                # ours: Yearly swing of demand (0.1 is 10%)
  correlation: 0.5                # ours: How far the regions swing together (0 to 1)
  calibration.od_model: local     # ours: Where a region's demand goes (local, even, gravity)
  steps_per_year: 1               # ours: Decisions a year (steps)

# Other cases, which `ssrd compare` sets beside this one.
scenarios:
  short leases:
    closable: true
  forecast is right:
    doubt.city: 0
