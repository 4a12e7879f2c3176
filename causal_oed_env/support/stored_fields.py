"""What the fields of a dataclass tell `agents.describe`, by which stored studies are recognised."""

# The field counts only once it differs from its default, so that older studies still resume.
ADDED_LATER = {"default_is_stored": False}
