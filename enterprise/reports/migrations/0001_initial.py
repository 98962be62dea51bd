import django.db.models.deletion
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
            name="Sighting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.BigIntegerField()),
                ("quarter", models.IntegerField()),
                ("caught_by", models.CharField(blank=True, max_length=30)),
                ("is_reported", models.BooleanField(default=False)),
                ("is_rescued", models.BooleanField(default=False)),
                ("wording", models.BigIntegerField(null=True)),
                ("campaign", models.BigIntegerField(null=True)),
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
                ("sender", models.CharField(blank=True, max_length=320)),
                ("origin", models.CharField(blank=True, max_length=45)),
                ("country", models.CharField(blank=True, max_length=2)),
                ("layout", models.BigIntegerField(default=0)),
                ("link_domains", models.TextField(blank=True)),
                ("topic_words", models.TextField(blank=True)),
                ("terms", models.BinaryField(default=b"")),
                (
                    "department",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="accounts.department",
                    ),
                ),
                (
                    "membership",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="accounts.membership",
                    ),
                ),
                (
                    "message",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="mailboxes.message",
                    ),
                ),
                (
                    "organization",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.organization",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "vote",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="voting.vote"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["organization", "quarter"], name="sighting_by_organization"),
                    models.Index(fields=["quarter"], name="sighting_by_time"),
                ],
                "constraints": [models.UniqueConstraint(fields=("organization", "key"), name="sighted_once")],
            },
        ),
    ]
