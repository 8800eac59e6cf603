"""Things that fit and predict: networks, estimators and ensembles."""
