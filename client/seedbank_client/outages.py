"""Why a request got no whole answer, whether that may pass, and what the user can do."""

import json
import os
import ssl
from collections.abc import Iterator
from urllib.parse import urlsplit

import requests
from requests import exceptions

from seedbank_client.errors import ServiceUnreachable

_CUT_REPLY = (
    exceptions.ChunkedEncodingError,
    exceptions.ContentDecodingError,
    json.JSONDecodeError,
    UnicodeDecodeError,
)
_CUT_TLS = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)
_CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")


def may_pass(error: Exception) -> bool:
    """A line that was cut may come back, in a TLS handshake too. A wrong certificate or protocol will stay wrong."""
    return isinstance(error, (requests.ConnectionError, requests.Timeout, *_CUT_REPLY)) and not _tls_fault(error)


def explained(error: Exception, url: str) -> ServiceUnreachable:
    return ServiceUnreachable(_explanation(error, url))


def _explanation(error: Exception, url: str) -> str:
    fault = _tls_fault(error)
    variable = next((name for name in _CA_VARIABLES if os.environ.get(name)), None)
    # requests tells of a missing file with a bare OSError, and OpenSSL of one with no certificate in it.
    if variable and (type(error) is OSError or getattr(fault, "library", None) in ("X509", "PEM")):
        return (
            f"{variable} names {os.environ[variable]}, which is not a file of certificates that can be read. "
            "Set it to the PEM file of your institution's certificate authority, or unset it."
        )
    if isinstance(error, exceptions.ProxyError | exceptions.InvalidProxyURL | exceptions.InvalidSchema):
        return (
            f"The proxy {_proxy(url)} does not answer, or will not connect to {url}. Check HTTPS_PROXY and HTTP_PROXY, "
            f"or add {urlsplit(url).hostname} to NO_PROXY to do without the proxy."
        )
    if isinstance(fault, ssl.SSLCertVerificationError):
        return (
            f"No secure connection to {url} could be made: {getattr(fault, 'verify_message', fault)}. Check the "
            "address. If your institution issued the certificate, set REQUESTS_CA_BUNDLE to its authority's PEM file."
        )
    if fault:
        return f"No secure connection to {url} could be made: {fault}. Should the address start with http://?"
    if isinstance(error, (*_CUT_REPLY, exceptions.SSLError)):
        return f"The connection to {url} was cut before the whole reply had come, each time. Try again later."
    if isinstance(error, requests.ReadTimeout):
        return f"The Seedbank service at {url} did not answer in time. Try again later."
    return (
        f"Cannot reach a Seedbank service at {url}. Start one with `seedbank-service serve`, "
        "or set SEEDBANK_URL to the address of yours."
    )


def _tls_fault(error: BaseException) -> ssl.SSLError | None:
    """The error of certificate or protocol behind this one, if there is one."""
    for cause in _causes(error):
        is_cut = isinstance(cause, _CUT_TLS) or getattr(cause, "reason", None) == "UNEXPECTED_EOF_WHILE_READING"
        if isinstance(cause, ssl.SSLError) and not is_cut:
            return cause
    return None


def _causes(error: BaseException) -> Iterator[BaseException]:
    """requests and urllib3 hold the error that they wrap as an argument, or as `reason`."""
    yield error
    for inner in (*error.args, getattr(error, "reason", None)):
        if isinstance(inner, BaseException):
            yield from _causes(inner)


def _proxy(url: str) -> str:
    """Its host and port, and never its password."""
    address = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)) or ""
    return address.rpartition("@")[2].rpartition("://")[2].rstrip("/")
