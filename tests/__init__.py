"""Tests, mirroring audens/ and webui/."""
