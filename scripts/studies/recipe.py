"""harbench's own methods, and the leak between overlapping windows."""

from studies import ACCURACY, MACRO_F1, NEW_PEOPLE, ONLY_OURS, REBUILT, WHARF, Row, Study

REALWORLD = "dataset=realworld dataset.path=$DATA/realworld_part.tar.xz"
_REALWORLD_ACC = f"{REALWORLD} dataset.sensors=[acc]"
_CONTROL = "encoder=features augment=none model=random_forest"

STUDIES = [
    Study(
        "best",
        "experiment=best",
        [
            Row("WHARF, `loso`, accuracy", "70.95", f"dataset=wharf {WHARF} protocol=loso", ACCURACY),
            Row("WHARF, `kfold`, accuracy", "88.99", f"dataset=wharf {WHARF} protocol=kfold", ACCURACY),
            Row(
                "HAPT, 10 subject groups, macro-F1",
                "96.11",
                "dataset=hapt dataset.path=$DATA/hapt.tar.xz protocol=subject_kfold",
                MACRO_F1,
            ),
            Row(
                "WISDM, rebuilt copy, 10 subject groups, macro-F1",
                "85.49",
                f"{REBUILT} protocol=subject_kfold",
                MACRO_F1,
            ),
        ],
        {"`best`": "", "control": _CONTROL},
    ),
    Study(
        "calibration",
        f"experiment=best dataset.sensors=[acc] {NEW_PEOPLE}",
        [Row("`best`", "")],
        ONLY_OURS,
        "metrics.calibration_error",
    ),
    Study(
        "second_device",
        f"experiment=best benchmark=arena data_root=$DATA {NEW_PEOPLE}",
        [
            Row("UMAFall, wrist", "", "dataset=umafall dataset.positions=[wrist]"),
            Row("and waist", "", "dataset=umafall dataset.positions=[wrist,waist]"),
            Row("RealWorld part, forearm", "", f"{_REALWORLD_ACC} dataset.positions=[forearm]"),
            Row("and shin", "", f"{_REALWORLD_ACC} dataset.positions=[forearm,shin]"),
        ],
        ONLY_OURS,
        MACRO_F1,
    ),
    Study(
        "any_device",
        "experiment=best_any_device",
        [
            Row(
                "RealWorld part, `cross_position`, accuracy",
                "",
                f"{REALWORLD} dataset.positions=[forearm,shin,thigh,upperarm,waist] protocol=cross_position",
                ACCURACY,
            ),
            Row(
                "`phone_watch`, `cross_device`, macro-F1",
                "",
                "dataset=phone_watch dataset.path=$DATA/phone_watch.tar.xz protocol=cross_device",
                MACRO_F1,
            ),
        ],
        {"`best_any_device`": "", "control": _CONTROL},
        timed=True,
    ),
    Study(
        "leak",
        "encoder=har_image model=dcnn",
        [Row(f"`{name}`", "", f"protocol={name}") for name in ("kfold", "temporal", "cross_device", "loso")],
        ONLY_OURS,
    ),
]
