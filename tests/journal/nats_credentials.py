"""A throwaway operator, account and user for a NATS server, as `nsc` would issue them."""

import base64
import json
import secrets

import nkeys


def new_key(prefix):
    return nkeys.from_seed(nkeys.encode_seed(secrets.token_bytes(32), prefix))


def signed(issuer, subject, kind, **claims):
    def encode(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    header = {"typ": "JWT", "alg": "ed25519-nkey"}
    nats = {"type": kind, "version": 2, **claims}
    body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode(), "name": kind, "nats": nats}
    text = b".".join(encode(json.dumps(part).encode()) for part in (header, body))
    return (text + b"." + encode(issuer.sign(text))).decode()


def issue_credentials(path):
    """Write a user's .creds file, and return the settings of a server that accepts it."""
    operator, user = new_key(nkeys.PREFIX_BYTE_OPERATOR), new_key(nkeys.PREFIX_BYTE_USER)
    system, account = new_key(nkeys.PREFIX_BYTE_ACCOUNT), new_key(nkeys.PREFIX_BYTE_ACCOUNT)
    unlimited = dict.fromkeys(["subs", "data", "payload"], -1)
    limits = unlimited | dict.fromkeys(["conn", "mem_storage", "disk_storage", "streams", "consumer"], -1)
    path.write_text(
        f"-----BEGIN NATS USER JWT-----\n{signed(account, user, 'user', **unlimited)}\n"
        "------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{user.seed.decode()}\n------END USER NKEY SEED------\n"
    )
    accounts = {
        system.public_key.decode(): signed(operator, system, "account"),
        account.public_key.decode(): signed(operator, account, "account", limits=limits),
    }
    return (
        f"operator: {signed(operator, operator, 'operator')}\nsystem_account: {system.public_key.decode()}\n"
        f"resolver: MEMORY\nresolver_preload: {json.dumps(accounts)}"
    )
