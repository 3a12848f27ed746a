# All four papers and the report, with fewer seeds and exact points. Each job is the same as in the
# full run, which therefore reuses it. With so few seeds, most verdicts are inconclusive.
max_seeds: 2
max_baseline_seeds: 1
max_reading_seeds: 1
max_exact_points: 5
