/* One end of a control connection: a handshake, then sealed protobuf messages. It does no I/O.
 *
 * After making a session and after each session_feed() or session_send(), write whatever
 * session_output() gives to the socket, even if the session has failed. */
#ifndef DIGING_WIRE_SESSION_H
#define DIGING_WIRE_SESSION_H

#include "base/arena.h"
#include "config/keys.h"

enum {
    SESSION_MAX_MESSAGE_BYTES = 256 << 20,
    SESSION_SMALL_BYTES = 4096, /* there is always room for such a message */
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

/* `room_bytes` says how much more memory messages may take just now. One that does not fit is read
 * past, and session_message() gives NULL for it. */
void session_ration(struct session *session, size_t (*room_bytes)(void *context), void *context);
/* Whether the message that has just arrived was read past. */
bool session_skipped(const struct session *session);
/* What is set aside for the message that is arriving, or has just arrived. */
size_t session_held_bytes(const struct session *session);
/* The most that session_message() lets a message of this size take. */
size_t session_unpacked_limit(size_t size);

/* Whether the other end has shown a key that is not in this ring. */
bool session_revoked(const struct session *session, const struct keyring *keyring);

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
