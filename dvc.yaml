# Stages run the workspace's own `src`, so that `dvc exp run --temp` does not use the main checkout.
# Nothing is cached by DVC: results/ is in git, and runs/.jobs keeps finished jobs for a resume.
stages:
  prepare:
    cmd: PYTHONPATH=src python -m pipelines.prepare
    deps:
      - pipelines/prepare.py
      - pipelines/output.py
      - src/ssrd/io
      - src/ssrd/model
      - src/ssrd/settings
      - src/ssrd/report/inspection.py
    outs:
      - results/scenarios: {cache: false}

  sweep:
    foreach:
      - table2
      - table3
      - figure3_shanghai
      - figure3_beijing
      - aligned_shanghai
      - aligned_beijing
      - table4
      - table5
      - table6
      - table7_unlimited
      - table7
      - figure7_scale
      - figure7_costs
    do:
      cmd: PYTHONPATH=src python -m ssrd run -m experiment=${item}
      params:
        - common
        - ${item}
      deps:
        - conf/config.yaml
        - conf/experiment/${item}.yaml
        - conf/preset/paper.yaml
        - conf/reading
        - conf/regime
        - conf/scenario
        - conf/solver
        - conf/spillover
        - src/ssrd/app
        - src/ssrd/assessment
        - src/ssrd/io
        - src/ssrd/model
        - src/ssrd/rl
        - src/ssrd/settings
        - src/ssrd/solvers
        - src/ssrd/valuation
      outs:
        - runs/${item}: {cache: false}

  readings:
    cmd: PYTHONPATH=src python -m pipelines.readings
    params: [common, readings, table2, table3, table4, table5, table6, table7_unlimited, table7, figure7_scale, figure7_costs]
    deps:
      - conf/reading
      - pipelines/readings.py
      - pipelines/runs.py
      - pipelines/output.py
      - src/ssrd
    outs:
      - runs/readings: {cache: false}

  estimators:
    cmd: PYTHONPATH=src python -m pipelines.estimators
    params:
      - estimators
    deps:
      - pipelines/estimators.py
      - pipelines/output.py
      - src/ssrd/assessment
      - src/ssrd/io
      - src/ssrd/model
      - src/ssrd/settings
      - src/ssrd/solvers
      - src/ssrd/valuation
    outs:
      - runs/estimators: {cache: false}

  report:
    cmd: PYTHONPATH=src python -m pipelines.report
    params:
      - report
    deps:
      - pipelines
      - results/scenarios
      - runs/table2
      - runs/table3
      - runs/figure3_shanghai
      - runs/figure3_beijing
      - runs/aligned_shanghai
      - runs/aligned_beijing
      - runs/table4
      - runs/table5
      - runs/table6
      - runs/table7_unlimited
      - runs/table7
      - runs/figure7_scale
      - runs/figure7_costs
      - runs/readings
      - runs/estimators
    outs:
      - results/REPORT.md: {cache: false}
      - results/tables: {cache: false}
      - results/figures: {cache: false}
      - results/timings.csv: {cache: false}
    metrics:
      - results/metrics.json: {cache: false}

plots:
  - value_by_k:
      x: k
      y:
        results/tables/table5_by_k.csv: [best, tppo, random, myopia_l, myopia_h]
      y_label: mean option value over regimes
  - results/figures/figure3.png
  - results/figures/figure5.png
  - results/figures/figure7.png
