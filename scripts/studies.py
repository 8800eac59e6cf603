"""The runs behind docs/results.md, and the published figures that stand beside them."""

from dataclasses import dataclass, field

REBUILT = "dataset=csv dataset.path=$DATA/wisdm_rebuilt.tar.xz dataset.rate_hz=20 window.size=128 window.stride=128"
WHARF = "dataset.path=$DATA/wharf.zip"
REALWORLD = "dataset.path=$DATA/realworld_part.tar.xz"
ARFF = "dataset=wisdm_arff dataset.path=$DATA/wisdm_without_raw.tar.gz"
NEW_PEOPLE = "protocol=subject_kfold protocol.folds=4"


@dataclass
class Row:
    label: str
    published: str
    overrides: str = ""
    metric: str | None = None
    target: float | None = None


@dataclass
class Study:
    """Each row runs once for each column, as `harbench run COMMON ROW COLUMN`."""

    name: str
    common: str
    rows: list[Row]
    columns: dict[str, str] = field(default_factory=lambda: {"ours": "", "unseen people": NEW_PEOPLE})
    metric: str = "metrics.accuracy"
    seeds: tuple[int, ...] = (0,)
    timed: bool = False
    members: bool = False

    def commands(self, row: Row, column: str) -> list[str]:
        words = f"{self.common} {row.overrides} {self.columns[column]}".split()
        return [" ".join([*words, *([f"seed={seed}"] if seed else [])]) for seed in self.seeds]


_ACCURACY, _MACRO_F1 = "mean_over_folds.accuracy", "mean_over_folds.macro_f1"
_CONTROL = "encoder=features augment=none model=random_forest"
_COLUMNS = {"raw": "raw", "angles": "angles", "translation": "translation", "all": "[raw,angles,translation]"}
_ONLY_OURS = {"ours": ""}
_SHORT_ATTITUDE = f"experiment=paper_attitude {WHARF} protocol.folds=2 trainer.precision=bfloat16"
_ENSEMBLE = f"experiment=paper_device_ensemble {REALWORLD} protocol.test=waist trainer.epochs=2 trainer.batch_size=32"

STUDIES = [
    Study(
        "best",
        "experiment=best",
        [
            Row("WHARF, `loso`, accuracy", "70.95", f"dataset=wharf {WHARF} protocol=loso", _ACCURACY, 80),
            Row("WHARF, `kfold`, accuracy", "88.99", f"dataset=wharf {WHARF} protocol=kfold", _ACCURACY, 90),
            Row("`watch`, `loso`, accuracy", "", "protocol=loso window.size=128 window.stride=64", _ACCURACY, 93),
            Row(
                "HAPT, 10 subject groups, macro-F1",
                "96.11",
                "dataset=hapt dataset.path=$DATA/hapt.tar.xz protocol=subject_kfold",
                _MACRO_F1,
                96.5,
            ),
            Row(
                "WISDM, rebuilt copy, 10 subject groups, macro-F1",
                "85.49",
                f"{REBUILT} protocol=subject_kfold",
                _MACRO_F1,
                91,
            ),
        ],
        {"`best`": "", "control": _CONTROL},
        timed=True,
    ),
    Study(
        "any_device",
        "experiment=best_any_device",
        [
            Row(
                "RealWorld part, `cross_position`, accuracy",
                "",
                f"dataset=realworld {REALWORLD} "
                "dataset.positions=[forearm,shin,thigh,upperarm,waist] protocol=cross_position",
                _ACCURACY,
                75,
            ),
            Row(
                "`phone_watch`, `cross_device`, macro-F1",
                "",
                "dataset=phone_watch dataset.path=$DATA/phone_watch.tar.xz protocol=cross_device",
                _MACRO_F1,
                72,
            ),
        ],
        {"`best_any_device`": "", "control": _CONTROL},
        timed=True,
    ),
    Study(
        "leak",
        "encoder=har_image model=dcnn",
        [Row(f"`{name}`", "", f"protocol={name}") for name in ("kfold", "temporal", "cross_device", "loso")],
        _ONLY_OURS,
    ),
    Study(
        "har_images",
        f"experiment=paper_har_images {REBUILT}",
        [
            Row("HAR-Images, accuracy", "99.60"),
            Row("HAR-Images, mean one-vs-rest accuracy", "99.9", metric="metrics.mean_one_vs_rest_accuracy"),
        ],
    ),
    Study(
        "raw_baselines",
        f"experiment=paper_har_images {REBUILT} encoder=raw protocol.folds=4 "
        "trainer.epochs=8 trainer.batch_size=64 trainer.lr=3e-3",
        [Row("1-D CNN", "", "model=cnn1d"), Row("LSTM", "", "model=lstm")],
    ),
    Study(
        "arff",
        ARFF,
        [
            Row("naive Bayes", "", "model=naive_bayes"),
            Row("MLP", "78", "model=mlp"),
            Row("decision tree", "81", "model=decision_tree"),
            Row("linear SVM", "", "model=svm"),
        ],
        metric="metrics.balanced_accuracy",
    ),
    Study(
        "actimonitor",
        f"experiment=paper_actimonitor {REBUILT}",
        [
            Row("decision tree", "90.5"),
            Row("k-NN", "96.1", "model=knn"),
            Row("k-NN on the 60 best features", "", "model=knn model.select=60"),
            Row("MLP", "96.8", "model=mlp"),
            Row("hierarchical trees", "", "model=hierarchical"),
            Row("walking and stairs alone, tree", "86.4", "dataset.classes=[Walking,Upstairs,Downstairs]"),
        ],
        metric="metrics.weighted_f1",
    ),
    Study(
        "active",
        f"experiment=paper_actimonitor_active {REBUILT} dataset.add=null",
        [Row("active or not", "98.8"), Row("the same, upside down", "98.8", "upside_down=true")],
        metric="metrics.weighted_f1",
    ),
    Study(
        "attitude",
        f"experiment=paper_attitude {WHARF}",
        [
            Row("all columns with partition", "79.31"),
            Row("Kwapisz", "46.10", "augment=none encoder=kwapisz model=mlp"),
            Row("Catal", "59.63", "augment=none encoder=kwapisz model=catal"),
            Row("Jiang and Yin", "70.08", "augment=none encoder=dft_image model=jiang_yin"),
        ],
        metric=_ACCURACY,
    ),
    Study(
        "attitude_ablations",
        _SHORT_ATTITUDE,
        [
            Row(f"{name}{title}", figure, f"encoder.columns={columns} {overrides}")
            for title, overrides, figures in (
                ("", "augment=none", "75.27 71.55 69.99 76.24"),
                (", with partition", "", "77.63 73.54 75.93 79.31"),
                (", Chen and Xue's network", "augment=none model=chen_xue", "72.29 67.30 68.84 74.88"),
            )
            for (name, columns), figure in zip(_COLUMNS.items(), figures.split())
        ]
        + [
            Row(f"raw, kernel {a} × {b}", figure, f"encoder.columns=raw augment=none model.kernel=[{a},{b}]")
            for a, b, figure in ((8, 1, "68.66"), (8, 2, "70.66"), (12, 1, "69.51"), (16, 1, "71.10"), (16, 2, "74.30"))
        ],
        _ONLY_OURS,
        _ACCURACY,
    ),
    Study(
        "inim",
        "experiment=paper_inim dataset=watch augment=none model.frozen=true trainer.lr=1e-3",
        [
            Row("Iss2Image", "67.6 to 98.8", "encoder=iss2image"),
            Row("eIss2Image", "72.9 to 99.7", "encoder=eiss2image"),
            Row("Mul2Image", "82.3 to 99.1"),
        ],
    ),
    Study(
        "device_ensemble",
        _ENSEMBLE,
        [
            Row(f"window {size}", published, f"window.size={size}")
            for size, published in ((32, ""), (64, "83.15 to 94.49"), (128, "80.34 to 88.92"), (256, ""))
        ],
        _ONLY_OURS,
        members=True,
    ),
    Study(
        "device_baselines",
        f"{_ENSEMBLE} protocol.train=upperarm",
        [
            *(
                Row(f"`{name}`", "", f"encoder=features model={name}")
                for name in ("knn", "logistic", "decision_tree", "svm")
            ),
            Row("`lstm`", "", "encoder=raw model=lstm"),
            Row("`dft_cnn`", "", "model=dft_cnn"),
        ],
        _ONLY_OURS,
    ),
    Study(
        "device_new_people",
        f"{_ENSEMBLE} protocol.new_subjects=true protocol.subject_folds=2",
        [Row("window 64", "")],
        {"unseen people": ""},
    ),
]
