"""Runs Django OAuth Toolkit on loopback and prints its issuer. See rig/django.go.

The protocol and the pages are all Django's and the toolkit's. This file turns
OpenID Connect on, and adds an account and some applications.
"""

import json
import secrets
import sys
import threading

import django
from django.conf import settings

options = json.loads(sys.argv[1])


def stay_on_loopback(event, args):
    if event in ("socket.bind", "socket.connect"):
        host = args[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    else:
        return
    if host != "127.0.0.1":
        raise PermissionError(f"{host} is not loopback")


sys.addaudithook(stay_on_loopback)

settings.configure(
    SECRET_KEY=secrets.token_hex(),
    ALLOWED_HOSTS=["127.0.0.1"],
    ROOT_URLCONF=__name__,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": options["database"]}},
    INSTALLED_APPS=[
        "django.contrib.admin",
        "django.contrib.auth",
        "django.contrib.contenttypes",
        "django.contrib.sessions",
        "oauth2_provider",
    ],
    MIDDLEWARE=[
        "django.contrib.sessions.middleware.SessionMiddleware",
        # The metadata's address ends in a slash. This redirects to it.
        "django.middleware.common.CommonMiddleware",
        "django.middleware.csrf.CsrfViewMiddleware",
        "django.contrib.auth.middleware.AuthenticationMiddleware",
    ],
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    STATIC_URL="/static/",
    USE_TZ=True,
    TIME_ZONE="UTC",
    LOGGING={
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"stderr": {"class": "logging.StreamHandler"}},
        "root": {"handlers": ["stderr"], "level": "ERROR"},
    },
    OAUTH2_PROVIDER={
        "OIDC_ENABLED": True,
        "OIDC_RSA_PRIVATE_KEY": options["key"],
        "SCOPES": {scope: scope for scope in ("openid", "read", "write")},
    },
)
django.setup()

# These can be imported only once Django is set up.
from django.contrib import admin
from django.contrib.auth.models import User
from django.contrib.auth.views import LoginView
from django.core.management import call_command
from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
from django.core.wsgi import get_wsgi_application
from django.urls import include, path
from oauth2_provider.models import Application

urlpatterns = [
    path("accounts/login/", LoginView.as_view(template_name="admin/login.html")),
    path("admin/", admin.site.urls),
    path("o/", include("oauth2_provider.urls")),
]

call_command("migrate", verbosity=0)
User.objects.create_user(options["user"], password=options["password"])
for client_id, client_type, grant, algorithm in [
    ("public", "public", "authorization-code", "RS256"),
    ("web", "confidential", "authorization-code", "RS256"),
    ("hmac", "confidential", "authorization-code", "HS256"),
    ("hybrid", "confidential", "openid-hybrid", "RS256"),
    ("implicit", "public", "implicit", "RS256"),
    ("password", "confidential", "password", ""),
    ("service", "confidential", "client-credentials", ""),
]:
    application = Application(
        client_id=client_id,
        client_type=client_type,
        authorization_grant_type=grant,
        algorithm=algorithm,
        redirect_uris=options["redirectURI"],
    )
    if client_type == "confidential":
        application.client_secret = options["secret"]
    application.full_clean()
    application.save()

server = ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler)
server.set_app(get_wsgi_application())
threading.Thread(target=server.serve_forever, daemon=True).start()
print(f"http://127.0.0.1:{server.server_port}/o", flush=True)
sys.stdin.read()
