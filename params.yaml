# The grids, seeds and budgets of the paper's experiments. Each section is the sweep
# `ssrd run -m experiment=<section>`: a list is an axis, and `common` is added to all of them.

common:
  roa: {seed: 0}  # every solver and training seed of an instance sees the same paths
  spillover: {seed: 0}  # draws each region's jump shape and scale, as the paper does

table2:
  scenario: [shanghai4, shanghai5, beijing6]
  k: [2, 4]
  solver: enumerate

table3:
  scenario: [shanghai6, shanghai7]
  k: [2, 3]
  solver: [tppo, random, enumerate]
  seed: [0, 1, 2]
  episodes: 500

figure3_shanghai:
  scenario: shanghai7
  k: 3
  solver: [tsac, sac, tppo, ppo, standard_ppo, random, auto]
  seed: [0, 1, 2, 3, 4]
  episodes: 1000

figure3_beijing:
  scenario: beijing9
  k: 4
  solver: [tsac, sac, tppo, ppo, standard_ppo, random, auto]
  seed: [0, 1, 2, 3, 4]
  episodes: 2000

# The paper aligns hyperparameters. These give its other three agents TPPO's.
aligned_shanghai:
  scenario: shanghai7
  k: 3
  solver: [tsac, sac, standard_ppo]
  rl: {learning_rate: 0.002, updates: 4}
  seed: [0, 1, 2, 3, 4]
  episodes: 1000

aligned_beijing:
  scenario: beijing9
  k: 4
  solver: [tsac, sac, standard_ppo]
  rl: {learning_rate: 0.002, updates: 4}
  seed: [0, 1, 2, 3, 4]
  episodes: 2000

table4:
  scenario: [shanghai7, shanghai8, beijing9]
  k: [3, 4, 5]
  solver: [tppo, random, auto]
  seed: [0, 1, 2]
  episodes: 1000

table5:
  scenario: beijing9
  regime: [LL, LM, LH, ML, MM, MH, HL, HM, HH]
  k: [2, 3, 4, 5, 6]
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

table6:
  scenario: shanghai7
  k: 3
  spillover:
    family: [gamma, lognormal, normal, laplace]
    strength: [0.8, 1.0, 1.2]
    exponent: [0, 1]
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

table7_unlimited:
  scenario: [brooklyn7, brooklyn8]
  k: 8
  spillover: {family: none}
  payoff: [once, stream]
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

table7:
  scenario: [brooklyn7, brooklyn8]
  k: 3
  payoff: [once, stream]
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

figure7_scale:
  scenario: [brooklyn7, brooklyn8]
  k: 3
  costs: {scale_effect: [0, 0.05, 0.1, 0.2, 0.4]}
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

figure7_costs:
  scenario: [brooklyn7, brooklyn8]
  k: 3
  costs: {end_factor: [0.6, 0.8, 1.0, 1.2, 1.4]}
  solver: [tppo, random, auto]
  seed: [0]
  episodes: 500

# The sections from here on are not sweeps: the modules of `pipelines` read them.

# The instances of Tables 2 to 7 and Figure 7, solved under each reading in conf/reading.
readings:
  names: [network, always, launch, consecutive, regional, hasty, strong]
  closest: launch  # TPPO is also trained under it, on Tables 3 and 4
  noise: {scenario: shanghai7, k: 3, paths: 300, seeds: 200}

estimators:
  scenario: shanghai7
  k: 3
  paths: [100, 300, 1000, 3000]
  seeds: 20
  test_paths: 20000
  enumeration: {scenario: shanghai5, k: 2, paths: 300, seeds: 10}

# The policy behind `solver=pretrained`.
pretrain:
  cities: 2800
  sizes: [6, 8, 10, 12, 14, 20, 30, 40, 60]
  epochs: 25
  seed: 0

# "Larger cities" in the report. A seed picks the city and seeds the solvers.
larger:
  cities:
    regions: [12, 20, 50, 100]
    spillover: {exponent: [0, 1]}
    trips: [even, gravity]
    seed: [0, 2, 3]  # Under growing spillover, the demand of seed 1's largest city overflows.
  largest_with_even_trips: 50  # The largest cities take most of the stage's time.
  methods:
    tppo: {solver: tppo, episodes: 500}
    standard_ppo: {solver: standard_ppo, episodes: 500}
    random: {solver: random, episodes: 500}
    sorted: {episodes: 500}
    myopia_l: {solver: myopia_l}
    myopia_h: {solver: myopia_h}
    search: {solver: search, search: {evaluations: 20000}}
    pretrained: {solver: pretrained, episodes: 64}
    tppo_pretrained: {solver: tppo, rl: {start: pretrained}, episodes: 128}
  # Where the pretrained policy might fail. Each suite changes the paper's defaults in one way.
  elsewhere:
    cities:
      regions: [9, 25]
      spillover: {exponent: [0, 1]}
      trips: gravity
      seed: 3
    suites:
      regimes: {regime: [LL, LH, HL, HH]}
      readings: {reading: [always, launch, consecutive, regional, strong]}
      horizons: {horizon: [3, 8]}
      long_horizon: {horizon: 12}
      stream: {payoff: stream, seed: [3, 4, 5]}
      optional: {optional: true, costs: {launch: 300}, seed: [3, 4, 5]}
      planner: {payoff: stream, optional: true, tail_years: 5, costs: {launch: 1000}, seed: [3, 4, 5]}
    with_tppo: [stream, optional]

report:
  # The bundled file has centroids. A map of Brooklyn's 2010 PUMAs draws Figure 6 with polygons.
  boundaries: src/ssrd/io/data/brooklyn.csv
