"""The importers' name for `audens.chemistry.notation`."""

from audens.chemistry.notation import *  # noqa: F403
