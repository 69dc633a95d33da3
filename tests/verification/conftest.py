from tests.tagsearch.conftest import index_of, proteome, random_letters  # noqa: F401
