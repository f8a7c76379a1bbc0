"""The lumped model: the process on the blocks, its lossless code, and its use on new data.

`model` is the public face. It rests on a `Lumping`, the verified tables that take states to labels
and back. New data is cut into symbols by `readers.read_like`, and followed through the model's
states by `trail`. The trail is then scored (`score`), given back as a table (`application`) or
coded (`segments`, with `code` for data in memory and `stream` for files).
"""

from cplump.lumped.model import LumpedModel, lump

__all__ = ["LumpedModel", "lump"]
