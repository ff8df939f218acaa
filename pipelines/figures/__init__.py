"""The paper's figures, and the estimator study's."""
