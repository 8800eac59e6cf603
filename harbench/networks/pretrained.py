"""ImageNet networks from timm, with a new last layer."""

from typing import Annotated, Any

import torch
from pydantic import Field
from torch import Tensor, nn
from torch.nn import functional

from harbench.errors import HarbenchError, UserError, suggest
from harbench.networks.base import Network, Shape

_IMAGENET_MEAN, _IMAGENET_SD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


class Backbone(nn.Module):
    """From images in [0, 1] to pooled features."""

    mean: Tensor
    sd: Tensor
    body: Any

    def __init__(self, architecture: str, channels: int, pretrained: bool, resize: int | None) -> None:
        super().__init__()
        import timm

        # A name such as hf-hub:someone/model would fetch a stranger's configuration.
        if ":" in architecture or not timm.is_model(architecture):
            raise UserError(
                f"model.architecture: timm has no '{architecture}'. {suggest(architecture, timm.list_models('res*'))}"
            )
        try:
            self.body = timm.create_model(architecture, pretrained=pretrained, num_classes=0, in_chans=channels)
        except Exception as error:  # the hub's client raises many kinds
            raise HarbenchError(
                f"Could not get the weights of {architecture} from huggingface.co ({error}). "
                "Connect once to cache them, or set model.pretrained=false."
            ) from error
        self.resize, self.features = resize, getattr(self.body, "head_hidden_size", 0) or self.body.num_features
        for name, colours in (("mean", _IMAGENET_MEAN), ("sd", _IMAGENET_SD)):
            values = torch.tensor(colours)
            self.register_buffer(name, (values if channels == 3 else values.mean()).view(-1, 1, 1), persistent=False)

    def forward(self, images: Tensor) -> Tensor:
        if self.resize:
            images = functional.interpolate(images, (self.resize, self.resize), mode="bilinear")
        return self.body(((images - self.mean) / self.sd).contiguous(memory_format=torch.channels_last))


class Pretrained(Network):
    accepts = ("image",)
    standardised = False

    def __init__(
        self,
        shape: Shape,
        classes: int,
        architecture: str = "resnet50.a1_in1k",
        pretrained: bool = True,
        frozen: bool = False,
        resize: Annotated[int, Field(ge=8, le=512)] | None = None,
    ) -> None:
        super().__init__()
        self.frozen = frozen
        self.backbone = Backbone(architecture, shape[0], pretrained, resize)
        self.head = nn.Linear(self.backbone.features, classes)

    def forward(self, images: Tensor) -> Tensor:
        return self.head(self.backbone(images))
