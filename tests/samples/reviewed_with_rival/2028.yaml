# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 2
preset: business

# Your files, relative to this one.
regions: 2028.csv

# Your figures.
input.decimal: point              # Decimal mark of numbers such as 1,234 that read both ways
margin: 4                         # Margin on one trip or order
ramp: [0.8, 0.9]                  # Share of mature demand in the first years, such as [70%, 85%, 95%]. New rail and bike stations had about 80% in their first year (ORR, BART, Bluebikes).
tax_rate: 0.25                    # Tax rate (0.1 is 10%)
overlap_km: 1                     # Radius that a site draws on, in km. Five of six new rail stations took 61% to 70% from neighbours (BART, MTA).
start_year: 2028                  # Calendar year of today
reversals: false                  # Look for assumptions that would change today's decision
solver: search                    # How the sequence is chosen
rival.chance: 0.2                 # Yearly chance that a rival enters a new region (0.1 is 10%)
rival.takes: 0.3                  # Demand lost to a rival that comes first (0.1 is 10%)
doubt.city: 0.215038494           # Error in the level of demand, shared by all new regions (0.1 is 10%). Road forecasts in four US states were off by 0.2.
doubt.region: 0.226384628         # Further error in each new region's level (0.1 is 10%). Road forecasts were off by 0.3, and those for new Bluebikes districts by 1.4.

# You can also add: costs.overhead, cost_growth, terminal_multiple, cash.

# How your files were read. No other column is, so a new one changes nothing until you
# add it here. `ssrd inspect` shows the other candidates.
mapping:
  regions:
    demand: demand
    launch_cost: launch_cost
    opened: opened
    served: served
    lon: lon
    lat: lat
    not_before: not_before
    running_cost: running_cost
    rival_chance: rival_chance
    name: name

# Ours: defaults, not facts about your city. A line becomes yours when you change it,
# or confirm it by moving it up to your figures.
assumed:
  discount_rate: 0.1              # ours: Discount rate (0.1 is 10%)
  years: 10                       # ours: Years over which money is counted
  horizon: 5                      # ours: Last date for a decision, in steps from today
  flows_at: middle                # ours: When in a step its cash arrives (start, middle, end)
  closable: false                 # ours: A region may close
  depreciation_years: 5           # ours: Years of depreciation, for tax
  rival.takes_later: 0            # ours: Demand lost to a rival that comes second (0.1 is 10%)
  costs.inter: 0                  # ours: Yearly cost of each pair of open regions
  contiguous: false               # ours: The network must stay connected
  k:                              # ours: Most launches at one date (blank: no limit)
  budget:                         # ours: Most spent on launches at one date (blank: no limit)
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
