# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 3
preset: business

# Your files, relative to this one.
regions: districts.csv

# Your figures.
k: 3                              # Most launches at one date (blank: no limit)
margin: 4                         # Margin on one trip or order
cash: 900000                      # Cash in hand today (blank: no limit)
start_year: 2027                  # Calendar year of today
lead_years: 0.5                   # Years from a launch to its opening

# You can also add: ramp, costs.overhead, cost_growth, tax_rate, terminal_multiple.
# Where sites compete: overlaps or overlap_km, rival.chance, constraints.cover.

# How your files were read. No other column is, so a new one changes nothing until you
# add it here. `ssrd inspect` shows the other candidates.
mapping:
  regions:
    demand: Orders per year
    launch_cost: Launch cost
    running_cost: Running cost
    name: District

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  discount_rate: 0.1              # ours: Discount rate (0.1 is 10%)
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  ramp_years: 0                   # ours: Years for a new region's demand to build up. 0.4 gives the 80% of real stations' first year (ORR, BART, Bluebikes).
  closable: false                 # ours: A region may close
  max_risk: 0.1                   # ours: Highest chance of running out of cash (0.1 is 10%)
  doubt.city: 0.3                 # ours: Error in the level of demand, shared by all new regions (0.1 is 10%). Road forecasts in four US states were off by 0.2.
  doubt.region: 0.2               # ours: Each new region's own error in its forecast (0.1 is 10%). Road forecasts were off by 0.3, and those for new Bluebikes districts by 1.4.
  review.noise: 0.2               # ours: How far a first year strays from lasting demand (0.1 is 10%). New rail and bike stations strayed by 0.16 to 0.41.
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
  cash_years:                     # ours: Years for which the cash must last
  growth: 0                       # ours: Yearly growth of demand (0.1 is 10%)
  drift: 0                        # ours: Drift of demand, continuous and until the horizon (0.1 is 10%)
  volatility: 0.15                # ours: Yearly swing of demand (0.1 is 10%)
  correlation: 0.5                # ours: How far the regions swing together (0 to 1)
  calibration.od_model: local     # ours: Where a region's demand goes (local, even, gravity)
  steps_per_year: 1               # ours: Decisions a year (steps)

# Other cases, which `ssrd compare` sets beside this one.
# scenarios:
#   dear money:
#     discount_rate: 0.15
