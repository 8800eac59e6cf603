"""What the name of one column means."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from harbench.data.sensors import AXES, RECORDED, SENSORS


def meanings(**spellings: str) -> dict[str, str]:
    """From each of the words, which spaces separate, to the meaning that it is listed under."""
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


# Within a role or a quantity, earlier spellings win.
ROLES = meanings(
    subject="subject subjectid user userid participant participantid person personid volunteer subj",
    activity="activity activityname activitylabel label class gt action activityid activitytype labels exercise",
    device="device deviceid devicename devicemodel",
    position="position placement bodyposition",
    recording="recording recordingid session sessionid trial trialid take",
    time="secondselapsed timesincestart timestamp time epoch creationtime attrtime unixtime unixtimestamp "
    "elapsed elapsedtime timeelapsed datetime timestamps seconds t ts millis milliseconds date",
    sensor="sensor sensortype sensorname",
)
TEXT_ROLES = ("subject", "activity", "device", "position", "recording", "sensor")
QUANTITIES = meanings(
    acc="gf gforce totalacc totalacceleration accelerationincludinggravity accelerometer acceleration accel acc "
    "a ac accl",
    gyro="gyroscope gyro gyr gy g w rotationrate angularvelocity angularrate angvel",
    linear="linearacceleration linearaccelerometer linearaccel linearacc linacc linaccel useracceleration useraccel "
    "useracc bodyacc freeacc",
    gravity="gravity grav",
    mag="magneticfield magnetometer magfield magnet m b",
)
QUANTITIES |= {word: sensor for sensor in RECORDED if SENSORS[sensor].is_vector for word in SENSORS[sensor].words}
SINGLE_VALUES = {word: name for name in RECORDED if not SENSORS[name].is_vector for word in SENSORS[name].words}

_BODY_PARTS = (
    "ankle arm back belt chest ear foot forearm hand head hip knee leg lumbar neck pelvis pocket sacrum shank shin "
    "shoe shoulder sternum thigh torso trunk upperarm lowerarm lowerback upperback waist wrist"
)
_BODY_PART = re.compile(rf"(left|right|l|r)?({_BODY_PARTS.replace(' ', '|')})")
_SIDE = re.compile("left|right|l|r|upper|lower|dominant|non|nondominant")
_FILLER = re.compile("axis|attr|value|values|sensor|list|data|raw|in|since|reboot")
_TIME_WORD = re.compile("time|times|timestamp|timestamps|ts|epoch|t")
_DERIVED = re.compile(
    "vertical|horizontal|world|earth|global|filtered|filt|jerk|bias|offset|accuracy|angular|delta|fft|"
    "mean|avg|std|sd|min|max|var|median|mad|rms|energy|entropy|iqr|skew|kurtosis|orientation|angle|euler|quaternion"
)
_MOST_TELLING_FIRST = ("mag", "gravity", "linear", "gyro", "acc")  # `gravity_acc_x` is gravity
_UNIT_SUFFIX = re.compile(
    r"(?<=\w)[\s_.-]+(?:in )?(m?g|m/?s\^?-?2|mps2|m?dps|rps|(?:m?deg|rad)[/_]?s|[mμun]?s|sec|[μu]t|gauss)$", re.I
)


class AxisName(NamedTuple):
    """A column of readings. `quantity` is empty for a bare x, y or z, and `extras` are the name's other words."""

    quantity: str
    word: str
    axis: int
    extras: tuple[str, ...] = ()

    @property
    def position(self) -> str:
        """The place on the body that the name speaks of, if any."""
        if not any(map(_BODY_PART.fullmatch, self.extras)):
            return ""
        return "_".join(word for word in self.extras if _BODY_PART.fullmatch(word) or _SIDE.fullmatch(word))

    @property
    def is_derived(self) -> bool:
        return any(map(_DERIVED.fullmatch, self.extras))


def _without_unit(name: str) -> tuple[str, str | None]:
    text = unicodedata.normalize("NFKC", name).strip(" \t\"'#\ufeff\u200b")
    match = re.search(r"[(\[]\s*(.*?)\s*[)\]]", text) or _UNIT_SUFFIX.search(text)
    return (text[: match.start()] + text[match.end() :], match[1].lower()) if match else (text, None)


def split_unit(name: str) -> tuple[str, str | None]:
    """'Acc X (m/s²)' gives ('accx', 'm/s2')."""
    text, unit = _without_unit(name)
    return re.sub(r"[\W_]+", "", text.lower()), unit


def squashed(name: str) -> str:
    return split_unit(name)[0]


def words_of(name: str) -> list[str]:
    """'handAcc16_x (g)' gives hand, acc, 16 and x."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _without_unit(name)[0])
    return [word for word in re.findall(r"[^\W\d_]+|\d+", spaced.lower()) if not _FILLER.fullmatch(word)]


def _plain_axis(name: str) -> AxisName | None:
    name = re.sub(r"axis|attr|value|sensor", "", name)
    for match in re.finditer("[xyz]", name):
        word = name[: match.start()] + name[match.end() :]
        if (match.start() == 0 or match.end() == len(name)) and (not word or word in QUANTITIES):
            return AxisName(QUANTITIES.get(word, ""), word, AXES.index(match[0]))
    return None


@lru_cache(maxsize=4096)
def axis_named(name: str) -> AxisName | None:
    """What a name such as `ax`, `back_x` or `acc_ankle_x` stands for."""
    if plain := _plain_axis(squashed(name)):
        return plain
    words = words_of(name)
    axes = [(place, axis) for place, word in enumerate(words) if (axis := _plain_axis(word))]
    if len(axes) != 1 or len(words) > 8:
        return None
    place, axis = axes[0]
    words[place : place + 1] = [axis.word] if axis.word else []
    said, extras = _sensor_words(words)
    word = min(said, key=lambda word: (len(word) == 1, _rank(QUANTITIES[word])), default="")
    found = AxisName(QUANTITIES.get(word, ""), word, axis.axis, tuple(extras))
    return found if word or found.position or not extras else None


def _rank(quantity: str) -> int:
    return _MOST_TELLING_FIRST.index(quantity) if quantity in _MOST_TELLING_FIRST else -1


def _sensor_words(words: list[str]) -> tuple[list[str], list[str]]:
    """The names of quantities among the words, the longest first where words join into one, and the other words."""
    said, others, place = [], [], 0
    while place < len(words):
        length = next((n for n in (3, 2, 1) if "".join(words[place : place + n]) in QUANTITIES), 0)
        if length:
            said.append("".join(words[place : place + length]))
        else:
            others.append(words[place])
        place += length or 1
    return said, others


def clock_named(name: str) -> AxisName | None:
    """Whose time a column such as `gyro_timestamp` holds. `extras` are the words that say something else."""
    words = words_of(name)
    rest = [word for word in words if not _TIME_WORD.fullmatch(word)]
    if len(rest) == len(words) or axis_named(name) or (words[0] == "t" and rest):
        return None
    said, extras = _sensor_words(rest)
    return AxisName(QUANTITIES[said[0]] if said else "", "", 0, tuple(extras))
