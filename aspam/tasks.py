from celery import shared_task

from accounts.durability import empty_log


@shared_task
def empty_database_log() -> None:
    """SQLite would do so when its last connection closes, but ours stay open. Erased mail must not linger there."""
    empty_log()
