"""Values from a separate implementation of docs/model.md, and from the literature."""

# shanghai7
CALIBRATION = {
    "demand": [674.97424, 1122.94728, 963.11661, 583.2455, 1843.32365, 516.63529, 833.98037],
    "drift": [0.01805, 0.00837, 0.024132, 0.04, 0.005, 0.030176, 0.021567],
    "volatility": [0.279404, 0.18, 0.398658, 0.55, 0.28693, 0.436255, 0.347738],
    "jump_rate": [0.319349, 0.657012, 0.536538, 0.250208, 1.2, 0.2, 0.439201],
    "c_intra": 112.083822,
    "c_inter": 16.345557,
}

BEST = "r6 > r1+r4+r7 > r2+r3+r5"
REVERSED = "r2+r3+r5 > r1+r4+r7 > r6"

# On shanghai7: settings, sequence, fixed value, schedule, option value and its standard error.
SEQUENCES = [
    ("", BEST, 7300.91848, [0, 4, 5], 7300.92, 0.0),
    ("", REVERSED, 6443.76376, [0, 4, 5], 6443.76, 0.0),
    ("spillover=none", BEST, 5668.85707, [3, 4, 5], 5668.86, 0.0),
    ("regime=LH", BEST, 7003.24671, [0, 4, 5], 7003.25, 0.0),
    ("spillover.exponent=1", REVERSED, 9051.82537, [0, 4, 5], 9090.51, 0.87),
    ("spillover=lognormal spillover.strength=1.2", BEST, 7693.63424, [0, 4, 5], 7693.63, 0.0),
    ("spillover=normal spillover.exponent=1", BEST, 13949.42683, [0, 1, 5], 13949.43, 0.0),
    (
        "spillover=laplace spillover.strength=0.8 spillover.exponent=1",
        BEST,
        11462.09949,
        [0, 1, 5],
        11462.1,
        0.0,
    ),
    ("costs.end_factor=0.6 costs.scale_effect=0.2", BEST, 7771.70323, [0, 4, 5], 7771.7, 0.0),
    ("costs.launch=1000 optional=true", BEST, 563.58038, [0, 4, 5], 627.26, 0.86),
    ("payoff=stream", BEST, 28324.47344, [0, 1, 2], 28324.47, 0.0),
    ("costs.launch=4000 payoff=stream", BEST, 679.73273, [0, 1, 2], 679.73, 0.0),
]

# On shanghai7: settings, sequence, fixed value and schedule.
PLANNING = [
    ("served=r4", "r6 > r1+r7 > r2+r3+r5", 7211.10604, [3, 4, 5]),
    ("payoff=stream costs.launch=4000 served=r4", "r6 > r1+r7 > r2+r3+r5", 4814.99246, [0, 1, 2]),
    ("payoff=stream margin=2.5 tail_years=4 costs.launch=15000", BEST, 21624.00233, [0, 1, 2]),
    ("payoff=stream steps_per_year=4 horizon=20", BEST, 36527.62725, [0, 1, 2]),
]

# Scenario, settings, and the fixed values of the best sequence, Myopia-L and Myopia-H.
OPTIMA = [
    ("shanghai4", "k=2", 3934.78291, 3849.29415, 3482.70529),
    ("shanghai4", "k=4", 3958.23982, 2945.63589, 2945.63589),
    ("shanghai6", "k=2", 6378.18006, 6321.37555, 5881.534),
    ("shanghai7", "k=3", 7300.91848, 7026.87287, 6443.76376),
    ("shanghai7", "k=3 spillover.exponent=1", 20777.52478, 20777.52478, 9051.82537),
    ("shanghai8", "k=4", 10993.33831, 10720.25364, 9391.01203),
    ("beijing9", "k=3", 19005.48961, 18828.95163, 17046.53714),
    ("beijing9", "k=4", 19166.84259, 18186.09066, 16203.52727),
    ("beijing9", "k=4 spillover.exponent=1", 93409.82843, 83955.73679, 29544.94598),
]

# Longstaff and Schwartz (2001), Table 1: spot, volatility, years, finite-difference value.
AMERICAN_PUTS = [
    (36, 0.2, 1, 4.478),
    (36, 0.4, 2, 8.508),
    (38, 0.2, 2, 3.745),
    (40, 0.4, 1, 5.312),
    (42, 0.2, 1, 1.617),
    (44, 0.2, 1, 1.110),
    (44, 0.4, 2, 5.647),
]
