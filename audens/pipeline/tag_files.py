"""The search of an uploaded file of tags."""

from __future__ import annotations

import base64
import os
import tempfile
from pathlib import Path

from audens.chemistry.tags import Tag
from audens.errors import AudensError
from audens.formats.readers import read_tags
from audens.pipeline.job import Job
from audens.pipeline.requests import TagFile, Workflow
from audens.pipeline.searching import search_typed_tags
from audens.store.models import Analysis

MAX_TAG_FILE_MB = 20


def packed_tag_file(path: Path) -> TagFile:
    """The file as part of a job's plan, so that the job can be resumed when the upload is gone."""
    if path.stat().st_size > MAX_TAG_FILE_MB * 2**20:
        raise AudensError(
            f"a file of tags may have {MAX_TAG_FILE_MB} MB here; compress it with gzip, "
            "or use `audens search --tags`"
        )
    return TagFile(path.name, base64.b64encode(path.read_bytes()).decode())


def _tags_in(file: TagFile) -> list[tuple[str, Tag]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / file.name
        path.write_bytes(base64.b64decode(file.content))
        try:
            return list(read_tags(path))
        except AudensError as error:
            raise AudensError(str(error).replace(folder + os.sep, "")) from None


def search_tag_file(job: Job, workflow: Workflow) -> Analysis:
    """Search the workflow's `tags`, which belong to no run."""
    assert workflow.tags and workflow.search
    tags = _tags_in(workflow.tags)
    return search_typed_tags(job, tags, workflow.search, workflow.chemistry, workflow.tags.name)
