# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 3
preset: business

# Your files, relative to this one.
regions: 2028.csv

# Your figures.
input.decimal: point              # Decimal mark of numbers such as 1,234 that read both ways
k: 3                              # Most launches at one date (blank: no limit)
margin: 4                         # Margin on one trip or order
closable: false                   # A region may close
currency: "€"                     # Currency sign, shown with amounts
start_year: 2028                  # Calendar year of today
sees: open                        # Where you can measure demand (open, everywhere)

# You can also add: ramp, costs.overhead, cost_growth, tax_rate, terminal_multiple, cash.
# Where sites compete: overlaps or overlap_km, rival.chance, constraints.cover.

# How your files were read. No other column is, so a new one changes nothing until you
# add it here. `ssrd inspect` shows the other candidates.
mapping:
  regions:
    demand: demand
    launch_cost: launch_cost
    opened: opened
    served: served
    running_cost: running_cost
    shared_doubt: shared_doubt
    doubt: doubt
    name: name

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  discount_rate: 0.1              # ours: Discount rate (0.1 is 10%)
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  ramp_years: 0                   # ours: Years for a new region's demand to build up. 0.4 gives the 80% of real stations' first year (ORR, BART, Bluebikes).
  review.noise: 0.2               # ours: How far a first year strays from lasting demand (0.1 is 10%). New rail and bike stations strayed by 0.16 to 0.41.
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
  growth: 0                       # ours: Yearly growth of demand (0.1 is 10%)
  drift: 0                        # ours: Drift of demand, continuous and until the horizon (0.1 is 10%)
  volatility: 0.15                # ours: Yearly swing of demand (0.1 is 10%)
  correlation: 0.5                # ours: How far the regions swing together (0 to 1)
  calibration.od_model: local     # ours: Where a region's demand goes (local, even, gravity)
  steps_per_year: 1               # ours: Decisions a year (steps)

# Other cases, which `ssrd compare` sets beside this one.
scenarios:
  short leases:
    closable: true                # A region may close
  forecast is right:
    doubt.city: 0                 # Error in the level of demand, shared by all new regions (0.1 is 10%). Road forecasts in four US states were off by 0.2.
