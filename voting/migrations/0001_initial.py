import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ChangedKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.BigIntegerField()),
            ],
        ),
        migrations.CreateModel(
            name="Sharing",
            fields=[
                (
                    "organization",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="accounts.organization",
                    ),
                ),
                ("is_on", models.BooleanField(default=True)),
                ("switched_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Campaign",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("founded_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("founder", models.BinaryField(default=b"")),
                (
                    "rank",
                    models.SmallIntegerField(choices=[(0, "Unreported"), (1, "Unproven"), (2, "Proven")], default=0),
                ),
                (
                    "ruling",
                    models.CharField(
                        blank=True, choices=[("pinned", "Pinned as spam"), ("cleared", "Cleared")], max_length=10
                    ),
                ),
                ("reporters", models.PositiveIntegerField(default=0)),
                ("unshared_reporters", models.PositiveIntegerField(default=0)),
                ("sending_domains", models.PositiveIntegerField(default=0)),
                ("topic_words", models.JSONField(default=list)),
                ("changed_at", models.DateTimeField(null=True)),
                ("needs_judging", models.BooleanField(default=False)),
                ("needs_summary", models.BooleanField(default=False)),
                ("is_in_hand", models.BooleanField(default=False)),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("changed_at__isnull", False)),
                        fields=["changed_at", "id"],
                        name="campaign_changed",
                    ),
                    models.Index(condition=models.Q(("needs_judging", True)), fields=["id"], name="campaign_to_judge"),
                    models.Index(
                        condition=models.Q(("needs_summary", True)), fields=["id"], name="campaign_to_summarize"
                    ),
                    models.Index(condition=models.Q(("is_in_hand", True)), fields=["id"], name="campaign_in_hand"),
                ],
            },
        ),
        migrations.CreateModel(
            name="GroupChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="voting.campaign"
                    ),
                ),
                (
                    "department",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.department",
                    ),
                ),
                (
                    "organization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.organization"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Summary",
            fields=[
                ("id", models.CharField(max_length=32, primary_key=True, serialize=False)),
                (
                    "origin",
                    models.CharField(
                        choices=[("here", "Here"), ("subscriber", "Subscriber"), ("hub", "Hub")], max_length=10
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=32)),
                ("votes", models.JSONField()),
                ("version", models.CharField(max_length=16)),
                ("checked_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField(db_index=True, null=True)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["origin", "checked_at"], name="summary_by_check"),
                    models.Index(fields=["source", "expires_at"], name="summary_by_source"),
                ],
            },
        ),
        migrations.CreateModel(
            name="SummaryKey",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.BigIntegerField(db_index=True)),
                ("prefix", models.IntegerField(db_index=True)),
                (
                    "summary",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="keys", to="voting.summary"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Variant",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("traits", models.BinaryField()),
                ("is_detected", models.BooleanField(default=False)),
                ("is_disarmed", models.BooleanField(default=False)),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="variants", to="voting.campaign"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Voter",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="voter",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("confidence", models.FloatField()),
                ("is_proven", models.BooleanField(default=False)),
                ("is_suspended", models.BooleanField(default=False)),
                ("correct", models.PositiveIntegerField(default=0)),
                ("wrong", models.PositiveIntegerField(default=0)),
                ("past_correct", models.PositiveIntegerField(default=0)),
                ("past_wrong", models.PositiveIntegerField(default=0)),
                ("votes_per_hour", models.PositiveIntegerField(default=200)),
                ("paced_until", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "organization",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="accounts.organization",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Vote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("mailbox_key", models.CharField(blank=True, max_length=64)),
                (
                    "opinion",
                    models.CharField(
                        choices=[("spam", "This is spam"), ("gray", "Gray"), ("not_spam", "Not spam")], max_length=10
                    ),
                ),
                (
                    "category",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("phishing", "Phishing"),
                            ("scam", "Scam or fraud"),
                            ("malware", "Malware"),
                            ("advertising", "Advertising"),
                            ("finance", "Loans and investments"),
                            ("health", "Medicine and health"),
                            ("adult", "Adult"),
                            ("other", "Something else"),
                        ],
                        max_length=20,
                    ),
                ),
                ("cast_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("held_until", models.DateTimeField(null=True)),
                ("is_echo", models.BooleanField(default=False)),
                (
                    "judgement",
                    models.SmallIntegerField(choices=[(-1, "Wrong"), (0, "Not judged"), (1, "Correct")], default=0),
                ),
                ("is_personal", models.BooleanField(default=True)),
                ("is_shared", models.BooleanField(default=True)),
                ("is_objection", models.BooleanField(default=False)),
                ("sender_key", models.CharField(max_length=40)),
                ("domain_key", models.CharField(blank=True, max_length=40)),
                ("scope", models.CharField(blank=True, max_length=40)),
                ("sender_address", models.TextField(blank=True)),
                ("origin_ip", models.GenericIPAddressField(null=True)),
                ("link_hosts", models.JSONField(default=list)),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="votes",
                        to="voting.campaign",
                    ),
                ),
                (
                    "organization",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="accounts.organization",
                    ),
                ),
                (
                    "variant",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="votes",
                        to="voting.variant",
                    ),
                ),
                (
                    "voter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="votes", to="voting.voter"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Bloc",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("scope", models.CharField(blank=True, max_length=40)),
                (
                    "opinion",
                    models.CharField(
                        choices=[("spam", "This is spam"), ("gray", "Gray"), ("not_spam", "Not spam")], max_length=10
                    ),
                ),
                ("is_proven", models.BooleanField()),
                ("organization_id", models.BigIntegerField(null=True)),
                ("audience_id", models.BigIntegerField(null=True)),
                ("voters", models.PositiveIntegerField()),
                ("weight", models.FloatField()),
                (
                    "campaign",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="blocs",
                        to="voting.campaign",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["campaign", "scope"], name="bloc_by_scope")],
            },
        ),
        migrations.CreateModel(
            name="Quorum",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "unit",
                    models.CharField(
                        choices=[("members", "A number of members"), ("percent", "A percentage of members")],
                        max_length=10,
                    ),
                ),
                ("amount", models.PositiveIntegerField()),
                ("needed", models.PositiveIntegerField()),
                ("is_stale", models.BooleanField(db_index=True, default=False)),
                (
                    "department",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.department",
                    ),
                ),
                (
                    "organization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="accounts.organization"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("department", None)),
                        fields=("organization",),
                        name="one_quorum_per_organization",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Fingerprint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.BigIntegerField()),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="fingerprints", to="voting.campaign"
                    ),
                ),
                (
                    "variant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="bands",
                        to="voting.variant",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("key", "campaign"), name="key_once_per_campaign")],
            },
        ),
        migrations.AddIndex(
            model_name="voter",
            index=models.Index(condition=models.Q(("is_proven", True)), fields=["confidence"], name="voter_proven"),
        ),
        migrations.AddIndex(
            model_name="vote",
            index=models.Index(fields=["campaign", "sender_key"], name="vote_by_sender"),
        ),
        migrations.AddIndex(
            model_name="vote",
            index=models.Index(
                condition=models.Q(("organization__isnull", False)),
                fields=["organization", "campaign"],
                name="vote_by_organization",
            ),
        ),
        migrations.AddIndex(
            model_name="vote",
            index=models.Index(
                condition=models.Q(("variant__isnull", False)), fields=["variant"], name="vote_by_variant"
            ),
        ),
        migrations.AddIndex(
            model_name="vote",
            index=models.Index(
                condition=models.Q(("held_until__isnull", False)), fields=["held_until"], name="vote_held"
            ),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.UniqueConstraint(fields=("campaign", "voter", "scope"), name="one_vote_per_user"),
        ),
        migrations.AddConstraint(
            model_name="vote",
            constraint=models.UniqueConstraint(
                condition=models.Q(("mailbox_key", ""), _negated=True),
                fields=("campaign", "mailbox_key", "scope"),
                name="one_vote_per_mailbox",
            ),
        ),
    ]
