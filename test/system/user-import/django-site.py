"""Makes users in a real Django, and prints its dumpdata. Arguments: a password, then dumpdata's."""
import sys

import django
from django.conf import settings
from django.core.management import call_command

password, *dump_arguments = sys.argv[1:]
settings.configure(
    INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    USE_TZ=True,
)
django.setup()

from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import Group, User

call_command("migrate", verbosity=0)
staff = Group.objects.create(name="staff")
for hasher in ["pbkdf2_sha256", "pbkdf2_sha1", "argon2", "bcrypt_sha256"]:
    user = User.objects.create(
        username=hasher,
        email=f"{hasher}@example.com",
        password=make_password(password, hasher=hasher),
        first_name="Zoë",
    )
    user.groups.add(staff)
User.objects.create_user("unusable", "unusable@example.com", is_superuser=True, is_active=False)
User.objects.create_user("blank")
User.objects.create_user("repeated", "Argon2@example.com")

call_command("dumpdata", *dump_arguments)
