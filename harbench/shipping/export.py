"""`harbench export`: one ONNX file from samples to probabilities."""

import json
import logging
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import torch
from torch import nn

from harbench import console
from harbench.config.overrides import Parser
from harbench.data.preprocess import Preprocess
from harbench.errors import UserError
from harbench.files import write_bytes
from harbench.shipping import folder
from harbench.shipping.filters import filter_layers
from harbench.shipping.recogniser import Recogniser

FORMAT = 1
OPSET = 18


def export(arguments: Sequence[str]) -> None:
    parser = Parser(prog="harbench export", add_help=False)
    parser.add_argument("model")
    parser.add_argument("-o", "--output", default="model.onnx")
    parser.add_argument("--trust", action="append", default=[])
    given = parser.parse_args(arguments)
    recogniser, output = folder.load(given.model, given.trust), Path(given.output).expanduser()
    write_bytes(output, to_onnx(recogniser))
    layout = recogniser.layout
    console.show(
        f"Wrote {output}. Its input `samples` is (batch, {len(layout.channels)}, {layout.size}): "
        f"{', '.join(layout.channels)} in SI units at {layout.rate_hz:g} Hz. Its output is `probabilities`."
    )
    if type(recogniser.preprocess) is not Preprocess:
        console.note(
            "The graph filters each window by itself, while training and `harbench predict` filter whole recordings, "
            "so some labels will differ. A model with preprocess=none has no such difference."
        )


def to_onnx(recogniser: Recogniser) -> bytes:
    method, layout = recogniser.method, recogniser.layout
    network, filters = recogniser.model.as_module(), filter_layers(recogniser.preprocess, layout)
    graph = nn.Sequential(*filters, method.encoder, method.augment, network).cpu().eval()
    if not (find_spec("onnx") and find_spec("onnxscript")):
        raise UserError('Exporting needs the onnx extra. In your clone of harbench, run: pip install ".[onnx]"')
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            program = torch.onnx.export(
                graph,
                (torch.randn(2, len(layout.channels), layout.size),),
                input_names=["samples"],
                output_names=["probabilities"],
                dynamic_shapes=({0: torch.export.Dim("batch")},),
                opset_version=OPSET,
                dynamo=True,
                verbose=False,
            )
    except torch.onnx.OnnxExporterError as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise UserError(f"PyTorch cannot express this encoder and model in ONNX: {cause}") from error
    assert program is not None
    for node in program.model.graph:
        node.metadata_props.clear()  # stack traces, with this machine's paths
    program.model.metadata_props.update(
        format=str(FORMAT),
        rate_hz=f"{layout.rate_hz:g}",
        window=str(layout.size),
        stride=str(recogniser.stride),
        gravity=json.dumps(layout.has_gravity),
        channels=json.dumps(layout.channels),
        units=json.dumps(["rad/s" if name.startswith("gyro") else "m/s^2" for name in layout.channels]),
        classes=json.dumps(recogniser.classes, ensure_ascii=False),
    )
    return program.model_proto.SerializeToString()
