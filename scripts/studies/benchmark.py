"""The benchmark. Each cell is one point of `harbench benchmark`, run by itself."""

from studies import MACRO_F1, ONLY_OURS, Row, Study

METHODS = ("best", "random_forest", "minirocket", "tinierhar", "tinyhar", "cnn_har", "deepconvlstm")
DATASETS = ("utd_mhad", "usc_had", "wisdm2019", "dsads")

STUDIES = [
    Study(
        "benchmark",
        "benchmark=arena data_root=$DATA",
        [Row(name, "", f"experiment={name}") for name in METHODS],
        {name: f"dataset={name}" for name in DATASETS},
        MACRO_F1,
        fold_scores=True,
        savings={
            ("random_forest", "wisdm2019"): "model.max_samples=0.1",
            ("random_forest", "dsads"): "model.max_samples=0.2",
        },
    ),
    Study(
        "arena_forest",
        "benchmark=arena data_root=$DATA model=random_forest encoder=raw encoder._target_=arena_features.Minimal",
        [
            Row("`usc_had`", "72.68", "dataset=usc_had"),
            Row("`utd_mhad`", "51.20", "dataset=utd_mhad"),
            Row("in windows of 2 s", "", "dataset=utd_mhad window.seconds=2"),
        ],
        ONLY_OURS,
        MACRO_F1,
    ),
]
