/* One end of a control connection: a handshake, then sealed protobuf messages. It does no I/O.
 *
 * After making a session and after each session_feed() or session_send(), write whatever
 * session_output() gives to the socket, even if the session has failed. */
#ifndef DIGING_WIRE_SESSION_H
#define DIGING_WIRE_SESSION_H

#include "base/arena.h"
#include "config/keys.h"

enum {
    SESSION_VERSION = 1,
    SESSION_MAX_MESSAGE_BYTES = 256 << 20,
};

enum session_event {
    SESSION_HUNGRY,  /* every byte was used, and nothing came of them yet */
    SESSION_READY,   /* the handshake is over: messages may be sent */
    SESSION_MESSAGE, /* call session_message() before feeding more */
    SESSION_FAILED,  /* for good; see session_failure() */
};

enum session_failure {
    SESSION_FINE,
    SESSION_OTHER_KEY,     /* closed during the handshake, or the handshake did not authenticate */
    SESSION_OTHER_VERSION, /* the same key, but another protocol version */
    SESSION_OTHER_NODE,    /* the same key, but not the node that was expected */
    SESSION_FOREIGN,       /* the other end is not diging at all */
    SESSION_BROKEN,        /* a message that was damaged or too large */
    SESSION_CLOSED,        /* closed after the handshake */
};

struct session;

/* Both copy what they are given. `node` is the server's name: a client insists on it. */
struct session *session_client(const struct keyring *keyring, const char *node);
struct session *session_server(const struct keyring *keyring, const char *node);
void session_free(struct session *session);

/* Uses received bytes up to the next event, and advances `bytes` and `size` past them. Call it
 * until it gives SESSION_HUNGRY or SESSION_FAILED. */
enum session_event session_feed(struct session *session, const uint8_t **bytes, size_t *size);

/* Says that the connection has ended or was reset, which fails the session. */
void session_closed(struct session *session);

/* Why the session failed. `error`, unless NULL, gets the cause and remedy, without the place. */
enum session_failure session_failure(const struct session *session, struct error *error);

bool session_ready(const struct session *session);

/* The message that has just arrived, unpacked in `arena`; NULL if it is malformed. */
void *session_message(struct session *session, const ProtobufCMessageDescriptor *type,
                      struct arena *arena);

/* Seals a message into the output of a ready session. Fails if it is over the limit. */
bool session_send(struct session *session, const void *message, struct error *error);

/* Hands over the bytes to be written, for the caller to free(); NULL if there are none. */
uint8_t *session_output(struct session *session, size_t *size);

#endif
