"""Stands between a coordinator and one agent on loopback, to halt a launch at an exact point."""

import contextlib
import select
import socket
import threading

from harness import PATIENCE_S


class Relay:
    """Passes on `turns` of one client's turns to speak; sets `halted` and drops what follows."""

    def __init__(self, port, turns, halted):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.thread = threading.Thread(target=self.serve, args=(port, turns, halted), daemon=True)
        self.thread.start()

    def serve(self, port, turns, halted):
        with (
            contextlib.suppress(OSError),
            self.listener.accept()[0] as client,
            socket.create_connection(("127.0.0.1", port)) as agent,
        ):
            speaker = agent
            while ready := select.select([client, agent], [], [], PATIENCE_S)[0]:
                if not (data := ready[0].recv(1 << 16)):
                    return
                turns -= ready[0] is client and speaker is agent
                speaker = ready[0]
                if turns < 0:
                    halted.set()
                else:
                    (agent if speaker is client else client).sendall(data)

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.thread.join()
        self.listener.close()
