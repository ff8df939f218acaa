# `settings` holds every default of src/ssrd/settings; `ssrd settings` lists them with their ranges.
defaults:
  - settings
  - _self_
  - scenario: shanghai7
  - regime: MM
  - spillover: gamma
  - solver: auto
  - preset: paper
  - reading: network
  - experiment: null
  - launcher: joblib

hydra:
  output_subdir: null
  run:
    dir: ${output}/.hydra
  sweep:
    dir: ${output}/.hydra/${tracking.experiment}
    subdir: .
  job:
    chdir: false
  job_logging:
    root: null
    handlers: null
  hydra_logging:
    root:
      level: WARNING
