import django.db.models.deletion
import django.db.models.functions.comparison
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Content",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64)),
                ("header_digest", models.CharField(blank=True, max_length=64)),
                ("size", models.PositiveBigIntegerField()),
                ("is_hollow", models.BooleanField(default=False)),
                ("retry_at", models.DateTimeField(blank=True, null=True)),
                ("subject", models.TextField(blank=True)),
                ("sender_name", models.TextField(blank=True)),
                ("sender_address", models.TextField(blank=True)),
                ("snippet", models.TextField(blank=True)),
                ("has_attachments", models.BooleanField(default=False)),
                ("date", models.DateTimeField(blank=True, null=True)),
                ("message_id", models.TextField(blank=True)),
                ("to", models.JSONField(default=list)),
                ("cc", models.JSONField(default=list)),
                ("notes", models.JSONField(default=list)),
                ("attachments", models.JSONField(default=list)),
                ("headers", models.JSONField(default=list)),
                ("text", models.TextField(blank=True)),
                ("html", models.TextField(blank=True)),
                ("extras", models.JSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="Mailbox",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.CharField(max_length=320)),
                ("colour", models.PositiveSmallIntegerField(default=0)),
                ("added_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "protocol",
                    models.CharField(
                        choices=[("imap", "IMAP"), ("pop3", "POP3"), ("smtp", "SMTP")], default="imap", max_length=10
                    ),
                ),
                ("host", models.CharField(max_length=253)),
                ("port", models.PositiveIntegerField()),
                ("security", models.CharField(choices=[("tls", "Tls"), ("starttls", "Starttls")], max_length=10)),
                ("username", models.CharField(max_length=320)),
                ("encrypted_password", models.TextField()),
                (
                    "mechanism",
                    models.CharField(
                        choices=[
                            ("auto", "Automatic"),
                            ("APOP", "APOP (POP3)"),
                            ("CRAM-MD5", "CRAM-MD5"),
                            ("NTLM", "NTLM"),
                            ("GSSAPI", "Kerberos (GSSAPI)"),
                            ("XOAUTH2", "OAuth2"),
                        ],
                        default="auto",
                        max_length=10,
                    ),
                ),
                ("oauth_provider", models.CharField(blank=True, max_length=20)),
                ("folder_prefix", models.TextField(blank=True)),
                ("is_lightweight", models.BooleanField(default=False)),
                ("switched_at", models.DateTimeField(blank=True, null=True)),
                ("smtp_host", models.CharField(blank=True, max_length=253)),
                ("smtp_port", models.PositiveIntegerField(blank=True, null=True)),
                (
                    "smtp_security",
                    models.CharField(blank=True, choices=[("tls", "Tls"), ("starttls", "Starttls")], max_length=10),
                ),
                ("smtp_username", models.CharField(blank=True, max_length=320)),
                ("encrypted_smtp_password", models.TextField(blank=True)),
                (
                    "smtp_mechanism",
                    models.CharField(
                        choices=[
                            ("auto", "Automatic"),
                            ("APOP", "APOP (POP3)"),
                            ("CRAM-MD5", "CRAM-MD5"),
                            ("NTLM", "NTLM"),
                            ("GSSAPI", "Kerberos (GSSAPI)"),
                            ("XOAUTH2", "OAuth2"),
                        ],
                        default="auto",
                        max_length=10,
                    ),
                ),
                ("sync_due_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "sync_need",
                    models.CharField(
                        choices=[("requested", "Requested"), ("unfinished", "Unfinished"), ("poll", "Poll")],
                        default="requested",
                        max_length=10,
                    ),
                ),
                ("synced_at", models.DateTimeField(blank=True, null=True)),
                ("tended_at", models.DateTimeField(blank=True, null=True)),
                ("crowded_until", models.DateTimeField(blank=True, null=True)),
                ("lease_token", models.CharField(blank=True, max_length=32)),
                ("leased_until", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "fault",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("host", "Host"),
                            ("certificate", "Certificate"),
                            ("password", "Password"),
                            ("server", "Server"),
                        ],
                        max_length=20,
                    ),
                ),
                ("problem", models.TextField(blank=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("notice", models.TextField(blank=True)),
                ("is_removed", models.BooleanField(default=False)),
                (
                    "membership",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="mailboxes",
                        to="accounts.membership",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mailboxes",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Original",
            fields=[
                (
                    "content",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="mailboxes.content",
                    ),
                ),
                ("raw", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="Grant",
            fields=[
                (
                    "mailbox",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="grant",
                        serialize=False,
                        to="mailboxes.mailbox",
                    ),
                ),
                ("encrypted_refresh_token", models.TextField()),
                ("encrypted_access_token", models.TextField()),
                ("expires_at", models.DateTimeField()),
                ("claim", models.CharField(blank=True, max_length=32)),
                ("claimed_until", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Maildrop",
            fields=[
                (
                    "mailbox",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="maildrop",
                        serialize=False,
                        to="mailboxes.mailbox",
                    ),
                ),
                (
                    "leave",
                    models.CharField(
                        choices=[
                            ("always", "Leave all mail on the server"),
                            ("until erased", "Remove it when I delete it for good here"),
                            ("two weeks", "Remove it two weeks after it was fetched"),
                            ("never", "Remove it as soon as it is stored here"),
                        ],
                        default="always",
                        max_length=20,
                    ),
                ),
                ("polled_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Folder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("delimiter", models.CharField(blank=True, max_length=4)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("inbox", "Inbox"),
                            ("gray", "Gray"),
                            ("spam", "Spam"),
                            ("drafts", "Drafts"),
                            ("sent", "Sent"),
                            ("archive", "Archive"),
                            ("trash", "Trash"),
                            ("other", "Folder"),
                            ("virtual", "View"),
                        ],
                        default="other",
                        max_length=10,
                    ),
                ),
                ("rank", models.PositiveIntegerField(default=0)),
                (
                    "state",
                    models.CharField(
                        choices=[("listed", "Listed"), ("to create", "To Create"), ("gone", "Gone")],
                        default="listed",
                        max_length=10,
                    ),
                ),
                ("attributes", models.JSONField(blank=True, default=list)),
                (
                    "chosen_role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("inbox", "Inbox"),
                            ("gray", "Gray"),
                            ("spam", "Spam"),
                            ("drafts", "Drafts"),
                            ("sent", "Sent"),
                            ("archive", "Archive"),
                            ("trash", "Trash"),
                            ("other", "Folder"),
                            ("virtual", "View"),
                        ],
                        max_length=10,
                    ),
                ),
                ("made_by_user", models.BooleanField(default=False)),
                ("new_name", models.TextField(blank=True)),
                ("to_delete", models.BooleanField(default=False)),
                ("uid_validity", models.PositiveBigIntegerField(blank=True, null=True)),
                ("first_new_uid", models.PositiveBigIntegerField(blank=True, null=True)),
                ("status", models.TextField(blank=True)),
                ("uid_next", models.PositiveBigIntegerField(blank=True, null=True)),
                ("modseq", models.PositiveBigIntegerField(blank=True, null=True)),
                ("compared_at", models.DateTimeField(blank=True, null=True)),
                ("wanted", models.TextField(blank=True)),
                ("undelivered", models.TextField(blank=True)),
                ("retried_at", models.DateTimeField(blank=True, null=True)),
                ("suspect", models.TextField(blank=True)),
                ("problem", models.TextField(blank=True)),
                (
                    "heir",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="mailboxes.folder",
                    ),
                ),
                (
                    "mailbox",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="folders", to="mailboxes.mailbox"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="content",
            name="mailbox",
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="mailboxes.mailbox"),
        ),
        migrations.CreateModel(
            name="ImageSender",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("address", models.CharField(max_length=320)),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("received_at", models.DateTimeField()),
                ("uid", models.PositiveBigIntegerField(null=True)),
                ("placed_at", models.DateTimeField()),
                ("is_copy", models.BooleanField(default=False)),
                ("gone_at", models.DateTimeField(null=True)),
                ("gone_with_folder", models.BooleanField(default=False)),
                ("seen", models.BooleanField(default=False)),
                ("flagged", models.BooleanField(default=False)),
                ("answered", models.BooleanField(default=False)),
                ("move_tag", models.CharField(blank=True, max_length=20)),
                ("pinned", models.BooleanField(default=False)),
                (
                    "verdict",
                    models.CharField(
                        blank=True, choices=[("inbox", "Inbox"), ("gray", "Gray"), ("spam", "Spam")], max_length=10
                    ),
                ),
                ("reasons", models.JSONField(default=list)),
                ("conversation", models.BigIntegerField(null=True)),
                ("is_snoozed", models.BooleanField(default=False)),
                ("snoozed_until", models.DateTimeField(null=True)),
                (
                    "content",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="copies", to="mailboxes.content"
                    ),
                ),
                (
                    "folder",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="messages",
                        to="mailboxes.folder",
                    ),
                ),
                (
                    "mailbox",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="messages", to="mailboxes.mailbox"
                    ),
                ),
                (
                    "moving_to",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="mailboxes.folder"
                    ),
                ),
                (
                    "server_folder",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="mailboxes.folder",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("arrived", "Arrived"),
                            ("found", "Found"),
                            ("moved", "Moved"),
                            ("unmoved", "Unmoved"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "from_role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("inbox", "Inbox"),
                            ("gray", "Gray"),
                            ("spam", "Spam"),
                            ("drafts", "Drafts"),
                            ("sent", "Sent"),
                            ("archive", "Archive"),
                            ("trash", "Trash"),
                            ("other", "Folder"),
                            ("virtual", "View"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "to_role",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("inbox", "Inbox"),
                            ("gray", "Gray"),
                            ("spam", "Spam"),
                            ("drafts", "Drafts"),
                            ("sent", "Sent"),
                            ("archive", "Archive"),
                            ("trash", "Trash"),
                            ("other", "Folder"),
                            ("virtual", "View"),
                        ],
                        max_length=10,
                    ),
                ),
                ("failures", models.PositiveSmallIntegerField(default=0)),
                (
                    "mailbox",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="events",
                        to="mailboxes.mailbox",
                    ),
                ),
                (
                    "message",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="events", to="mailboxes.message"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("set flag", "Set Flag"),
                            ("clear flag", "Clear Flag"),
                            ("move", "Move"),
                            ("erase", "Erase"),
                        ],
                        max_length=10,
                    ),
                ),
                ("flag", models.CharField(blank=True, max_length=20)),
                ("by_filter", models.BooleanField(default=False)),
                ("refusals", models.PositiveSmallIntegerField(default=0)),
                ("not_before", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "mailbox",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="operations", to="mailboxes.mailbox"
                    ),
                ),
                (
                    "message",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="operations", to="mailboxes.message"
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="mailboxes.folder"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Sighting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uidl", models.TextField()),
                ("size", models.PositiveBigIntegerField()),
                ("is_old", models.BooleanField(default=False)),
                ("missing_since", models.DateTimeField(null=True)),
                ("retry_at", models.DateTimeField(null=True)),
                ("fetched_at", models.DateTimeField(null=True)),
                ("header_digest", models.CharField(blank=True, max_length=64)),
                ("digest", models.CharField(blank=True, max_length=64)),
                ("is_erased", models.BooleanField(default=False)),
                ("echo_digest", models.CharField(blank=True, max_length=64)),
                (
                    "content",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="mailboxes.content",
                    ),
                ),
                (
                    "mailbox",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="sightings", to="mailboxes.mailbox"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("uid_validity", models.PositiveBigIntegerField()),
                ("first_uid", models.PositiveBigIntegerField()),
                ("message_id_header", models.TextField(blank=True)),
                ("subject", models.TextField(blank=True)),
                ("has_arrived", models.BooleanField(default=False)),
                ("pinned", models.BooleanField()),
                ("verdict", models.CharField(blank=True, max_length=10)),
                ("reasons", models.JSONField()),
                (
                    "message",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="mailboxes.message",
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="transfers", to="mailboxes.folder"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("raw", models.BinaryField(default=b"")),
                ("flags", models.JSONField(default=list)),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("reasons", models.JSONField(default=list)),
                ("key", models.CharField(blank=True, db_index=True, max_length=200)),
                ("unless_message_id", models.TextField(blank=True)),
                ("queued_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("not_before", models.DateTimeField(default=django.utils.timezone.now)),
                ("refusals", models.PositiveIntegerField(default=0)),
                ("is_discarded", models.BooleanField(default=False)),
                ("uid_validity", models.PositiveBigIntegerField(null=True)),
                ("first_uid", models.PositiveBigIntegerField(null=True)),
                ("done_at", models.DateTimeField(null=True)),
                ("uid", models.PositiveBigIntegerField(null=True)),
                (
                    "mailbox",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="uploads", to="mailboxes.mailbox"
                    ),
                ),
                (
                    "replaces",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="mailboxes.message",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="uploads",
                        to="mailboxes.message",
                    ),
                ),
                (
                    "target",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="uploads", to="mailboxes.folder"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="mailbox",
            constraint=models.UniqueConstraint(fields=("user", "host", "port", "username"), name="mailbox_added_once"),
        ),
        migrations.AddConstraint(
            model_name="folder",
            constraint=models.UniqueConstraint(fields=("mailbox", "name"), name="folder_name_unique"),
        ),
        migrations.AddIndex(
            model_name="content",
            index=models.Index(fields=["mailbox", "header_digest"], name="mailboxes_c_mailbox_ea71b0_idx"),
        ),
        migrations.AddConstraint(
            model_name="content",
            constraint=models.UniqueConstraint(fields=("mailbox", "digest"), name="content_stored_once"),
        ),
        migrations.AddConstraint(
            model_name="imagesender",
            constraint=models.UniqueConstraint(fields=("user", "address"), name="image_sender_listed_once"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["folder", "-received_at", "-id"], name="message_list"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                models.F("folder"),
                models.OrderBy(
                    django.db.models.functions.comparison.Coalesce("snoozed_until", "received_at"), descending=True
                ),
                models.OrderBy(models.F("id"), descending=True),
                name="message_listed",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["conversation", "folder"], name="message_conversation"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("seen", False)), fields=["folder", "verdict", "is_snoozed"], name="message_unread"
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                models.F("folder"),
                models.OrderBy(
                    django.db.models.functions.comparison.Coalesce("snoozed_until", "received_at"), descending=True
                ),
                models.OrderBy(models.F("id"), descending=True),
                condition=models.Q(("flagged", True)),
                name="message_flagged",
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("is_snoozed", True)), fields=["folder", "snoozed_until"], name="message_snoozed"
            ),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(condition=models.Q(("gone_at__isnull", False)), fields=["mailbox"], name="message_gone"),
        ),
        migrations.AddConstraint(
            model_name="message",
            constraint=models.UniqueConstraint(fields=("server_folder", "uid"), name="uid_held_once"),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["mailbox", "kind", "failures", "id"], name="event_line"),
        ),
        migrations.AddConstraint(
            model_name="operation",
            constraint=models.UniqueConstraint(fields=("message", "flag"), name="one_wish_at_a_time"),
        ),
        migrations.AddIndex(
            model_name="sighting",
            index=models.Index(fields=["mailbox", "header_digest"], name="mailboxes_s_mailbox_97962b_idx"),
        ),
        migrations.AddIndex(
            model_name="sighting",
            index=models.Index(fields=["mailbox", "echo_digest"], name="mailboxes_s_mailbox_be066b_idx"),
        ),
    ]
