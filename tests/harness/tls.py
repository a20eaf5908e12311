"""TLS clients for the certificates of the fixture `pem`."""

import ssl


def context(pem, identity=None):
    trusting = ssl.create_default_context(cafile=pem / "venue.crt")
    if identity:
        trusting.load_cert_chain(pem / f"{identity}.pem")
    return trusting


def logs_on(venue, tls):
    try:
        member = venue.connect(wrap=tls and (lambda plain: tls.wrap_socket(plain, server_hostname="127.0.0.1")))
        return member.log_on() is not None and member
    except (OSError, ValueError):
        return False
