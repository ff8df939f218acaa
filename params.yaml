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
  solver: [tsac, sac, tppo, ppo, random, auto]
  seed: [0, 1, 2, 3, 4]
  episodes: 1000

figure3_beijing:
  scenario: beijing9
  k: 4
  solver: [tsac, sac, tppo, ppo, random, auto]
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

# Not a sweep: `python -m pipelines.estimators` reads this.
estimators:
  scenario: shanghai7
  k: 3
  exponents: [0, 1]
  paths: [100, 300, 1000, 3000]
  enumeration_paths: 300
  seeds: 20
  test_paths: 20000

report:
  boundaries: null  # a GeoJSON file of Brooklyn's 2010 PUMAs draws Figure 6 with polygons
