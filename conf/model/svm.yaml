# Takes vectors: a linear support vector machine.
_target_: sklearn.svm.LinearSVC
C: 1.0
