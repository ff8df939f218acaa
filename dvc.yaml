# Stages run the workspace's own `src`, so that `dvc exp run --temp` does not use the main checkout.
# results/ is in git. DVC caches the raw runs, so that `dvc exp apply` brings an experiment's back.
# A stage lists only the code that it runs, and a test compares each list with what the stage opens.
stages:
  prepare:
    cmd: PYTHONPATH=src python -m pipelines.prepare
    deps: [
      pipelines/__init__.py, pipelines/output.py, pipelines/prepare.py, pipelines/runs.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results, src/ssrd/engines.py,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/api.py,
      src/ssrd/app/loading.py, src/ssrd/app/choices.py,
      src/ssrd/app/studies/__init__.py, src/ssrd/app/studies/reading.py, src/ssrd/app/studies/study.py,
      src/ssrd/app/experiments/__init__.py, src/ssrd/app/experiments/records.py,
    ]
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
      cmd:
        - PYTHONPATH=src python -m ssrd run -m experiment=${item}
        - PYTHONPATH=src python -m pipelines.sweep_metrics ${item}
      params:
        - common
        - ${item}
      deps: [
        conf/config.yaml, "conf/experiment/${item}.yaml", conf/launcher, conf/preset/paper.yaml, conf/reading,
        conf/regime, conf/scenario, conf/solver, conf/spillover,
        src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
        src/ssrd/settings, src/ssrd/model, src/ssrd/io,
        src/ssrd/results, src/ssrd/__main__.py, src/ssrd/engines.py, src/ssrd/numerics, src/ssrd/paper,
        src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/api.py,
        src/ssrd/app/loading.py, src/ssrd/app/choices.py,
        src/ssrd/app/studies/__init__.py, src/ssrd/app/studies/reading.py, src/ssrd/app/studies/study.py,
        src/ssrd/app/cli/__init__.py, src/ssrd/app/cli/arguments.py, src/ssrd/app/config.py,
        src/ssrd/app/experiments, src/ssrd/app/instances, src/ssrd/app/startup.py,
        pipelines/__init__.py, pipelines/sweep_metrics.py,
      ]
      outs:
        - runs/${item}
      metrics:
        - results/sweeps/${item}.json: {cache: false}

  readings:
    cmd: PYTHONPATH=src python -m pipelines.readings
    params: [common, readings, table2, table3, table4, table5, table6, table7_unlimited, table7, figure7_scale, figure7_costs]
    deps: [
      conf/reading, pipelines/__init__.py, pipelines/output.py, pipelines/readings.py, pipelines/runs.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results, src/ssrd/engines.py, src/ssrd/numerics, src/ssrd/paper,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/api.py,
      src/ssrd/app/loading.py, src/ssrd/app/choices.py,
      src/ssrd/app/studies/__init__.py, src/ssrd/app/studies/reading.py, src/ssrd/app/studies/study.py,
      src/ssrd/app/config.py, src/ssrd/app/experiments, src/ssrd/app/instances, src/ssrd/app/startup.py,
    ]
    outs:
      - runs/readings

  estimators:
    cmd: PYTHONPATH=src python -m pipelines.estimators
    params: [common, estimators]
    deps: [
      conf/reading, pipelines/__init__.py, pipelines/estimators.py, pipelines/output.py, pipelines/runs.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results, src/ssrd/engines.py, src/ssrd/numerics, src/ssrd/paper,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/api.py,
      src/ssrd/app/loading.py, src/ssrd/app/choices.py,
      src/ssrd/app/studies/__init__.py, src/ssrd/app/studies/reading.py, src/ssrd/app/studies/study.py,
      src/ssrd/app/config.py, src/ssrd/app/experiments,
    ]
    outs:
      - runs/estimators

  pretrain:
    cmd: PYTHONPATH=src python -m pipelines.pretrain
    params: [pretrain]
    deps: [
      conf/reading, pipelines/__init__.py, pipelines/best_plans.py, pipelines/pretrain.py, pipelines/runs.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results, src/ssrd/numerics, src/ssrd/paper,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/choices.py, src/ssrd/app/config.py,
      src/ssrd/app/experiments,
    ]
    outs:  # The package ships this file, so it stays in place while the stage runs.
      - src/ssrd/weights/pretrained.pt: {cache: false, persist: true}

  larger:
    cmd: PYTHONPATH=src python -m pipelines.larger
    params: [larger]
    deps: [
      conf/reading, pipelines/__init__.py, pipelines/best_plans.py, pipelines/larger.py, pipelines/output.py,
      pipelines/runs.py, src/ssrd/weights/pretrained.pt, src/ssrd/engines.py, src/ssrd/app/api.py, src/ssrd/app/loading.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results, src/ssrd/numerics, src/ssrd/paper,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/choices.py, src/ssrd/app/config.py,
      src/ssrd/app/experiments,
    ]
    outs:
      - runs/larger

  report:
    cmd: PYTHONPATH=src python -m pipelines.report
    params: [report, readings, estimators, larger, figure3_shanghai, table3, table4, table5, table6, table7]
    deps: [
      "${report.boundaries}", conf/reading, pipelines,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/config.py,
      src/ssrd/app/experiments/__init__.py, src/ssrd/app/experiments/records.py,
      results/scenarios, runs/table2, runs/table3, runs/figure3_shanghai, runs/figure3_beijing,
      runs/aligned_shanghai, runs/aligned_beijing, runs/table4, runs/table5, runs/table6,
      runs/table7_unlimited, runs/table7, runs/figure7_scale, runs/figure7_costs, runs/readings,
      runs/estimators, runs/larger,
    ]
    outs:
      - results/REPORT.md: {cache: false}
      - results/tables: {cache: false}
      - results/figures: {cache: false}
      - results/timings.csv: {cache: false}
    metrics:
      - results/metrics.json: {cache: false}

  log:  # it lists the report so that it comes last
    cmd: PYTHONPATH=src python -m pipelines.unlogged
    params: [common]
    deps: [
      pipelines/__init__.py, pipelines/runs.py, pipelines/unlogged.py,
      src/ssrd/__init__.py, src/ssrd/errors.py, src/ssrd/cancelling.py, src/ssrd/version.py,
      src/ssrd/settings, src/ssrd/model, src/ssrd/io,
      src/ssrd/results,
      src/ssrd/app/__init__.py, src/ssrd/app/locations.py, src/ssrd/app/config.py, src/ssrd/app/experiments,
      runs/.unlogged, results/REPORT.md, src/ssrd/weights/pretrained.pt,
    ]

plots:
  - value_by_k:
      x: k
      y:
        results/tables/table5_by_k.csv: [best, tppo, random, myopia_l, myopia_h]
      y_label: mean option value over regimes
  - results/figures/figure3.png
  - results/figures/figure5.png
  - results/figures/figure7.png
