"""What any database can hold."""


def storable(text: str) -> str:
    """Text from a user's file, less what PostgreSQL or UTF-8 cannot hold."""
    return text.replace("\0", "").encode(errors="replace").decode()
