# Your own tables or app exports: dataset.path=FILE_OR_FOLDER.
_target_: harbench.datasets.csv.Csv
pattern: null
columns: null
acc_unit: null
gyro_unit: null
time_unit: null
encoding: null
