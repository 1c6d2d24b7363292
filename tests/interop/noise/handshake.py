"""One side of Noise NK, by dissononce. Values are in hex, one a line.

handshake.py respond CURVE PROLOGUE STATIC_PRIVATE   reads message 1, prints message 2
handshake.py initiate CURVE PROLOGUE STATIC_PUBLIC   prints message 1, reads message 2
"""
import sys

from dissononce.dh.private import PrivateKey
from dissononce.extras.meta.protocol.factory import NoiseProtocolFactory

side, curve = sys.argv[1:3]
prologue, static = map(bytes.fromhex, sys.argv[3:5])
protocol = NoiseProtocolFactory().get_noise_protocol(f"Noise_NK_{curve}_ChaChaPoly_SHA512")
state = protocol.create_handshakestate()


def send():
    message = bytearray()
    state.write_message(b"", message)
    print(message.hex(), flush=True)


def receive():
    return state.read_message(bytes.fromhex(input()), bytearray())


if side == "respond":
    pair = protocol.dh.generate_keypair(PrivateKey(static))
    state.initialize(protocol.pattern, False, prologue, s=pair)
    receive()
    send()
else:
    state.initialize(protocol.pattern, True, prologue, rs=protocol.dh.create_public(static))
    send()
    print("complete" if receive() else "unfinished")
