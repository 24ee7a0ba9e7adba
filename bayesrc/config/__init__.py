"""The validated config: its schema, its file form, and the defaults that follow from the event."""

from bayesrc.config.files import config_text, load_config, parse_config
from bayesrc.config.schema import Config

__all__ = ["Config", "config_text", "load_config", "parse_config"]
