# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 2
preset: business

# Your files, relative to this one.
regions: districts.csv

# Your figures.
margin: 4                         # Margin on one trip or order
ramp: [0.8, 0.95]                 # Share of mature demand in the first years, such as [70%, 85%, 95%]
tax_rate: 0.25                    # Tax rate (0.1 is 10%)
cash: 900000                      # Cash in hand today (blank: no limit)
start_year: 2027                  # Calendar year of today

# You can also add: costs.overhead, cost_growth, terminal_multiple.

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  discount_rate: 0.1              # ours: Discount rate (0.1 is 10%)
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  closable: false                 # ours: A region may close
  depreciation_years: 5           # ours: Years of depreciation, for tax
  max_risk: 0.1                   # ours: Highest chance of running out of cash (0.1 is 10%)
  doubt.city: 0.3                 # ours: Error in the level of demand, shared by all new regions (0.1 is 10%)
  doubt.region: 0.2               # ours: Further error in each new region's level (0.1 is 10%)
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  k:                              # ours: Most launches at one date (blank: no limit)
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
  growth: 0                       # ours: Yearly growth of demand (0.1 is 10%)
  drift: 0                        # ours: Drift (continuous growth, until the horizon) (0.1 is 10%)
  volatility: 0.15                # ours: Yearly swing of demand (0.1 is 10%)
  correlation: 0.5                # ours: How far the regions swing together (0 to 1)
  calibration.od_model: local     # ours: Where a region's demand goes (local, even, gravity)
  steps_per_year: 1               # ours: Decisions a year (steps)

# Other cases, which `ssrd compare` sets beside this one.
# scenarios:
#   dear money:
#     discount_rate: 0.15
