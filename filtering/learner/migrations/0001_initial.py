import django.db.models.deletion
import django.db.models.functions.comparison
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("mailboxes", "0001_initial"),
        ("voting", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Lesson",
            fields=[
                (
                    "content",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="lesson",
                        serialize=False,
                        to="mailboxes.content",
                    ),
                ),
                ("is_spam", models.BooleanField()),
                ("vote_id", models.BigIntegerField(null=True)),
                ("campaign_id", models.BigIntegerField(db_index=True, null=True)),
                ("own_shift", models.FloatField()),
                ("site_shift", models.FloatField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Preferences",
            fields=[
                (
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sensitivity",
                    models.CharField(
                        choices=[("off", "Off"), ("cautious", "Cautious"), ("normal", "Normal"), ("eager", "Eager")],
                        default="normal",
                        max_length=10,
                    ),
                ),
                ("spam_words", models.JSONField(default=list)),
                ("good_words", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="StoredModel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("format", models.PositiveSmallIntegerField()),
                ("sequence", models.PositiveBigIntegerField(default=0)),
                ("stamp", models.BigIntegerField(default=0)),
                ("snapshot_sequence", models.PositiveBigIntegerField(default=0)),
                (
                    "user",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StudiedMailbox",
            fields=[
                (
                    "mailbox",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="studied",
                        serialize=False,
                        to="mailboxes.mailbox",
                    ),
                ),
                ("account_key", models.CharField(default="", max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="TaughtCampaign",
            fields=[
                (
                    "campaign",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="voting.campaign",
                    ),
                ),
                ("wanted", models.IntegerField(default=0)),
                ("spam", models.IntegerField(default=0)),
                ("shift", models.FloatField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="TaughtVote",
            fields=[
                (
                    "vote",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="voting.vote",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                (
                    "model",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        serialize=False,
                        to="learner.storedmodel",
                    ),
                ),
                ("sequence", models.PositiveBigIntegerField()),
                ("stamp", models.BigIntegerField()),
                ("data", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="LoggedChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sequence", models.PositiveBigIntegerField()),
                ("previous_stamp", models.BigIntegerField()),
                ("stamp", models.BigIntegerField()),
                ("is_spam", models.BooleanField()),
                ("count", models.SmallIntegerField()),
                ("shift", models.FloatField()),
                ("features", models.BinaryField()),
                (
                    "model",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="learner.storedmodel",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SpamExample",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64)),
                ("features", models.BinaryField()),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="examples", to="learner.storedmodel"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UnstoredLesson",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("vote_id", models.BigIntegerField()),
                ("is_spam", models.BooleanField()),
                ("own_shift", models.FloatField(null=True)),
                ("site_shift", models.FloatField(null=True)),
                ("packed_features", models.BinaryField()),
                ("digest", models.CharField(max_length=64)),
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="voting.campaign"
                    ),
                ),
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
        migrations.AddConstraint(
            model_name="storedmodel",
            constraint=models.UniqueConstraint(
                django.db.models.functions.comparison.Coalesce("user", 0), name="one_site_model"
            ),
        ),
        migrations.AddConstraint(
            model_name="loggedchange",
            constraint=models.UniqueConstraint(fields=("model", "sequence"), name="change_logged_once"),
        ),
        migrations.AddIndex(
            model_name="unstoredlesson",
            index=models.Index(fields=["user", "campaign", "digest"], name="lesson_by_user"),
        ),
    ]
