import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import services.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("voting", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="HubLink",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(blank=True, max_length=64)),
                ("batch", models.CharField(blank=True, max_length=32)),
                ("unconfirmed_batch", models.CharField(blank=True, max_length=32)),
                ("reached_at", models.DateTimeField(null=True)),
                ("problem", models.TextField(blank=True)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("retry_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("lease_token", models.CharField(blank=True, max_length=32)),
                ("leased_until", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Question",
            fields=[
                ("digest", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("prefixes", models.JSONField()),
                ("times_asked", models.PositiveSmallIntegerField(default=0)),
                ("due_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Subscriber",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True)),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("source", models.CharField(default=services.models.random_name, max_length=32, unique=True)),
                ("seen_at", models.DateTimeField(null=True)),
                ("batch", models.CharField(blank=True, max_length=32)),
            ],
        ),
        migrations.CreateModel(
            name="VotedFingerprints",
            fields=[
                (
                    "vote",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="voted_fingerprints",
                        serialize=False,
                        to="voting.vote",
                    ),
                ),
                ("identities", models.JSONField()),
                ("traits", models.BinaryField(default=b"")),
            ],
        ),
        migrations.CreateModel(
            name="OwnSummary",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("handle", models.CharField(default=services.models.random_name, max_length=32)),
                ("version", models.CharField(blank=True, max_length=16)),
                ("sent_version", models.CharField(blank=True, max_length=16)),
                (
                    "campaign",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="voting.campaign"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("version", models.F("sent_version")), _negated=True),
                        fields=["id"],
                        name="summary_unsent",
                    )
                ],
            },
        ),
    ]
