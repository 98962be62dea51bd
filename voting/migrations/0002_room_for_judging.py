from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def leave_room(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """PostgreSQL writes a judged vote anew. If that fits on the same page, it need not touch the vote's indexes."""
    if editor.connection.vendor == "postgresql":
        editor.execute("ALTER TABLE voting_vote SET (fillfactor = 60)")


class Migration(migrations.Migration):
    dependencies = [("voting", "0001_initial")]
    operations = [migrations.RunPython(leave_room, migrations.RunPython.noop)]
