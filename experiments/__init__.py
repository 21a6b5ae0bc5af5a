"""The outside: command line, configs, sweeps, MLflow, result files, statistics and reports."""
