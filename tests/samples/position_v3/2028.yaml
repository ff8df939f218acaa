# A study for `ssrd plan`, `compare` and `serve`. `ssrd settings` lists all it may hold.
format_version: 3
preset: business

# Your files, relative to this one.
regions: 2028.csv

# Your figures.
margin: 4                         # Margin on one trip or order
ramp: [0.8, 0.9]                  # Share of mature demand in the first years, such as [70%, 85%, 95%]. New rail and bike stations had about 80% in their first year (ORR, BART, Bluebikes).
tax_rate: 0.25                    # Tax rate (0.1 is 10%)
overlap_km: 1                     # Radius that a site draws on, in km. Five of six new rail stations took 61% to 70% from neighbours (BART, MTA).
start_year: 2028                  # Calendar year of today
reversals: false                  # Look for assumptions that would change today's decision
solver: search                    # How the sequence is chosen
seasons: [0.15, 0.3, 0.35, 0.2]   # Shares of a year's demand by month or by quarter: [15%,30%,35%,20%]
rival.chance: 0.2                 # Yearly chance that a rival enters a new region (0.1 is 10%)
rival.takes: 0.3                  # Demand lost to a rival that comes first (0.1 is 10%)

# You can also add: costs.overhead, cost_growth, terminal_multiple.

# Where a review left off. Its figures are ours, and become yours when you change them.
cash: 991250                      # Cash in hand today (blank: no limit)
sees: open                        # Where you can measure demand (open, everywhere)
position.as_of: 2027-12           # Last month that a review has seen; before December, the study is provisional
position.launches: "2027-04:100000"  # Past launches that are still being written off, for tax: "2027-04:255000; ..."
position.estimates: "cash=991250.0; sees=open"  # Settings that a review worked out. Each is ours for as long as it has this value.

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
    running_cost: running_cost
    shared_doubt: shared_doubt
    second_doubt: second_doubt
    doubt: doubt
    closed_since: closed_since
    served_at_first: served_at_first
    rival_took: rival_took
    last_actual: last_actual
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
  max_risk: 0.1                   # ours: Highest chance of running out of cash (0.1 is 10%)
  rival.takes_later: 0            # ours: Demand lost to a rival that comes second (0.1 is 10%)
  review.noise: 0.2               # ours: How far a first year strays from lasting demand (0.1 is 10%). New rail and bike stations strayed by 0.16 to 0.41.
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
scenarios:
  apart:
    regions: 2028-scenario1.csv
    overlap_km: 0                 # Radius that a site draws on, in km. Five of six new rail stations took 61% to 70% from neighbours (BART, MTA).
  raise:
    cash: 1291250                 # Cash in hand today (blank: no limit)
