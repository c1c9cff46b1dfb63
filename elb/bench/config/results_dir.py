"""Giving a whole run one results folder, though its name has the time or Hydra's values in it.

Hydra would resolve `${now:...}` anew for each sweep, and `${hydra:...}` only within a job. Other
references, such as `${dataset.name}`, are left to each cell.
"""

import re
from collections.abc import Callable
from functools import cache
from unittest.mock import patch

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

_OF_THE_RUN = re.compile(r"(?<!\\)\$\{(?:now:|hydra[:.])[^{}]*\}")
_USUAL = "results/${scale.name}"


def needs_pinning(text: object) -> bool:
    return bool(_OF_THE_RUN.search(str(text)))


def _resolved(reference: str, config: DictConfig) -> str:
    config.results_dir = _USUAL  # Hydra's own folders are named after it
    config.hydra.job.num, config.hydra.job.id = 0, "0"
    config.hydra.runtime.output_dir = "${hydra.sweep.dir}"
    with patch.object(HydraConfig.instance(), "cfg", config):
        return str(OmegaConf.create({"value": reference}, parent=config).value)


def pinned(text: str, compose: Callable[[], DictConfig], values: dict[str, str]) -> str:
    """Fill in the run's references. `values` has those that were filled in before."""
    config = cache(compose)
    for reference in _OF_THE_RUN.findall(text):
        if reference not in values:
            values[reference] = _resolved(reference, config())
    return _OF_THE_RUN.sub(lambda found: values[found[0]], text)
