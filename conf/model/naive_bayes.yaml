# Takes vectors: Gaussian naive Bayes.
_target_: sklearn.naive_bayes.GaussianNB
