# Takes what its base takes: a model for each device and position, voting.
_target_: harbench.models.condition_ensemble.ConditionEnsemble
base: {name: dft_cnn}
tuning_share: 0.2
candidates:
  dft_cnn:
    - {filters: [32, 64], pools: 1, dropout: 0}
    - {filters: [32, 64], pools: 1, dropout: 0.25}
    - {filters: [32], pools: 1, dropout: 0.25}
    - {filters: [32, 64], pools: 2, dropout: 0.25}
