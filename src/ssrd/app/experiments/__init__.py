"""`ssrd run`: Hydra's jobs, their result files, and MLflow."""
