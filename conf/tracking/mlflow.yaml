# Log every run to MLflow.
name: mlflow
uri: null         # by default $MLFLOW_TRACKING_URI, or else sqlite:///mlflow.db
experiment: null  # by default the problem's name
run_name: null
