"""A second implementation of docs/protocol.md, so that tests can speak to a daemon directly."""

import ctypes
import ctypes.util
import hashlib
import os
import re
import socket
import struct
from types import SimpleNamespace

from harness import PATIENCE_S, ROOT

sodium = ctypes.CDLL(ctypes.util.find_library("sodium"))
sodium.sodium_init()

PROTO = "".join(path.read_text() for path in (ROOT / "proto").glob("*.proto"))
PROTO = re.sub(r"//.*", "", PROTO)
ENUMS = {name: int(value) for name, value in re.findall(r"\b([A-Z_]+) = (\d+);", PROTO)}
MESSAGES = {
    name: {
        field: (int(number), kind, bool(repeated))
        for repeated, kind, field, number in re.findall(r"(repeated )?(\w+) (\w+) = (\d+);", body)
    }
    for name, body in re.findall(r"^message (\w+) \{(.*?)^\}", PROTO, re.MULTILINE | re.DOTALL)
}
FIXED = {"double": (1, "<d"), "fixed64": (1, "<Q"), "float": (5, "<f"), "fixed32": (5, "<I")}


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def encode(name, message):
    """`message` is a dict, or what decode() gave."""
    out = b""
    for field, values in (message if isinstance(message, dict) else vars(message)).items():
        number, kind, repeated = MESSAGES[name][field]
        for value in values if repeated else [values] * (values is not None):
            if kind in FIXED:
                out += varint(number << 3 | FIXED[kind][0]) + struct.pack(FIXED[kind][1], value)
            elif isinstance(value, int):
                out += varint(number << 3) + varint(value)
            else:
                body = value.encode() if kind == "string" else value
                body = encode(kind, value) if kind in MESSAGES else body
                out += varint(number << 3 | 2) + varint(len(body)) + body
    return out


def take_scalar(kind, data):
    """Returns the first value and the rest of the data."""
    if kind in FIXED:
        size = struct.calcsize(FIXED[kind][1])
        return struct.unpack(FIXED[kind][1], data[:size])[0], data[size:]
    size = next(i for i, byte in enumerate(data) if byte < 128) + 1
    return sum((byte & 127) << 7 * i for i, byte in enumerate(data[:size])), data[size:]


def take_values(kind, delimited, data):
    if not delimited:
        value, data = take_scalar(kind, data)
        return [value], data
    size, data = take_scalar("uint64", data)
    body, data = data[:size], data[size:]
    if kind in MESSAGES:
        return [decode(kind, body)], data
    if kind in ("string", "bytes"):
        return [body.decode() if kind == "string" else body], data
    values = []
    while body:
        value, body = take_scalar(kind, body)
        values.append(value)
    return values, data


def decode(name, data):
    fields = MESSAGES[name]
    names = {number: field for field, (number, _, _) in fields.items()}
    found = {field: [] for field in fields}
    while data:
        tag, data = take_scalar("uint64", data)
        values, data = take_values(fields[names[tag >> 3]][1], tag & 7 == 2, data)
        found[names[tag >> 3]] += values
    for field, (_, kind, repeated) in fields.items():
        default = None if kind in MESSAGES else {"string": "", "bytes": b""}.get(kind, 0)
        found[field] = found[field] if repeated else [default, *found[field]][-1]
    return SimpleNamespace(**found)


def keyed_hash(key, text):
    return hashlib.blake2b(text, key=key, digest_size=32).digest()


def cipher(opening, key, nonce, text, associated=b""):
    """XChaCha20-Poly1305 for a nonce of 24 bytes, ChaCha20-Poly1305 for one of 12."""
    name = f"crypto_aead_{'x' * (len(nonce) == 24)}chacha20poly1305_ietf_"
    out = ctypes.create_string_buffer(len(text) + (-16 if opening else 16))
    texts = (text, ctypes.c_uint64(len(text)), associated, ctypes.c_uint64(len(associated)))
    if opening:
        assert getattr(sodium, name + "decrypt")(out, None, None, *texts, nonce, key) == 0
    else:
        getattr(sodium, name + "encrypt")(out, None, *texts, None, nonce, key)
    return out.raw


def identity(name):
    return hashlib.blake2b(name.encode(), digest_size=16).digest()[:8]


def seal_packet(key, sender, receiver, datagram, *, boot, counter):
    head, nonce = b"\1" + identity(sender), struct.pack("<Q8sQ", boot, os.urandom(8), counter)
    key = keyed_hash(key, b"diging packets")
    body = cipher(False, key, nonce, encode("Datagram", datagram), head + identity(receiver))
    return head + nonce + body


def open_packet(key, receiver, packet):
    key, associated = keyed_hash(key, b"diging packets"), packet[:9] + identity(receiver)
    return decode("Datagram", cipher(True, key, packet[9:33], packet[33:], associated))


class Client:
    """A control connection. Reading from one that the daemon has closed raises EOFError."""

    def __init__(self, key, address):
        self.key = keyed_hash(key, b"diging control")
        self.socket = socket.create_connection(address, timeout=PATIENCE_S)
        self.public, self.secret = (ctypes.create_string_buffer(32) for _ in range(2))
        self.keys = {opening: ctypes.create_string_buffer(32) for opening in (True, False)}
        self.counts = {True: 0, False: 0}
        sodium.crypto_kx_keypair(self.public, self.secret)

    def read(self, size):
        data = b""
        while len(data) < size:
            if not (more := self.socket.recv(size - len(data))):
                raise EOFError
            data += more
        return data

    def greet(self, version=1):
        """Returns the server's greeting."""
        own = b"diging\0" + bytes([version]) + self.public.raw
        own += keyed_hash(self.key, own)
        self.socket.sendall(own)
        theirs = self.read(72)
        assert theirs[40:] == keyed_hash(self.key, theirs[:40] + own)
        return theirs

    def shake_hands(self):
        """Returns the server's name."""
        theirs = self.greet()
        sodium.crypto_kx_client_session_keys(
            self.keys[True], self.keys[False], self.public, self.secret, theirs[8:40]
        )
        self.keys = {way: keyed_hash(self.key, key.raw + theirs) for way, key in self.keys.items()}
        self.socket.sendall(self.frame(b""))
        return self.read_frame().decode()

    def crypt(self, opening, text):
        nonce = struct.pack("<Q4x", self.counts[opening])
        self.counts[opening] += 1
        return cipher(opening, self.keys[opening], nonce, text)

    def frame(self, body):
        return self.crypt(False, struct.pack("<Q", len(body))) + self.crypt(False, body)

    def read_frame(self):
        (size,) = struct.unpack("<Q", self.crypt(True, self.read(24)))
        return self.crypt(True, self.read(size + 16))

    def send(self, *requests):
        self.socket.sendall(b"".join(self.frame(encode("Request", one)) for one in requests))

    def receive(self):
        """Whichever message the reply holds."""
        (answer,) = filter(None, vars(decode("Reply", self.read_frame())).values())
        return answer

    def fault(self, kind, **request):
        """Insists on a fault of that kind, and returns its message."""
        self.send(request)
        answer = self.receive()
        assert getattr(answer, "kind", None) == ENUMS[f"FAULT_{kind}"], answer
        return answer.message

    def ask(self, **request):
        self.send(request)
        answer = self.receive()
        assert not hasattr(answer, "kind"), answer
        return answer
