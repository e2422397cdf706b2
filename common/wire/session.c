/* Each end sends a greeting and then a frame: the server's holds its name, and the client's is
 * empty. That frame is what a recording cannot supply, since its key depends on both greetings. */
#include "wire/session.h"

#include <sodium.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "wire/bytes.h"
#include "wire/handshake.h"

enum {
    TAG_BYTES = crypto_aead_chacha20poly1305_ietf_ABYTES,
    LENGTH_BYTES = 8,
    MAX_NAME_BYTES = 255,
    COPIES = 3, /* of a message: as it came, unpacked, and wherever it is kept */
};

enum stage {
    AT_GREETING,
    AT_LENGTH,
    AT_BODY,
    AT_UNWANTED_BODY,
};

struct direction {
    struct key key;
    uint64_t count; /* the nonce */
};

struct session {
    bool ready;
    enum session_failure failure;
    struct error error;
    char *node;
    size_t (*room_bytes)(void *context);
    void *context;
    struct handshake handshake;
    struct direction in, out;

    enum stage stage;
    uint8_t *input;
    size_t input_bytes, wanted_bytes;
    uint8_t *message;
    size_t message_bytes;
    uint8_t *output;
    size_t output_bytes;
};

#define fail(session, cause, ...)                                                                  \
    ((session)->failure = (cause), error_set(&(session)->error, ERROR_FAILED, __VA_ARGS__),        \
     SESSION_FAILED)

static void expect(struct session *session, enum stage stage, size_t size)
{
    session->stage = stage;
    session->input = memory_resize(session->input, stage == AT_UNWANTED_BODY ? 0 : size, 1);
    session->input_bytes = 0;
    session->wanted_bytes = size;
}

static uint8_t *extend_output(struct session *session, size_t size)
{
    session->output_bytes += size;
    session->output = memory_resize(session->output, session->output_bytes, 1);
    return session->output + session->output_bytes - size;
}

/* The tag follows the bytes. */
static void seal(struct direction *way, uint8_t *bytes, size_t size)
{
    uint8_t nonce[crypto_aead_chacha20poly1305_ietf_NPUBBYTES] = {0};
    bytes_put64(nonce, way->count++);
    crypto_aead_chacha20poly1305_ietf_encrypt(bytes, NULL, bytes, size, NULL, 0, NULL, nonce,
                                              way->key.bytes);
}

static bool unseal(struct direction *way, uint8_t *bytes, size_t sealed_size)
{
    uint8_t nonce[crypto_aead_chacha20poly1305_ietf_NPUBBYTES] = {0};
    bytes_put64(nonce, way->count++);
    return crypto_aead_chacha20poly1305_ietf_decrypt(bytes, NULL, NULL, bytes, sealed_size, NULL, 0,
                                                     nonce, way->key.bytes) == 0;
}

/* Gives the place for the body, which the caller fills and seals. The length has a seal of its own
 * so that the reader reserves memory on nobody's word but a key holder's. */
static uint8_t *begin_frame(struct session *session, size_t size)
{
    uint8_t *frame = extend_output(session, LENGTH_BYTES + TAG_BYTES + size + TAG_BYTES);
    bytes_put64(frame, size);
    seal(&session->out, frame, LENGTH_BYTES);
    return frame + LENGTH_BYTES + TAG_BYTES;
}

static void send_greeting(struct session *session)
{
    const struct greeting *own = &session->handshake.own;
    memcpy(extend_output(session, sizeof *own), own, sizeof *own);
}

static struct session *create(const struct keyring *keyring, const char *node, bool server)
{
    struct session *session = NEW(struct session, 1);
    session->node = memory_string(node);
    handshake_start(&session->handshake, keyring, server);
    expect(session, AT_GREETING, sizeof(struct greeting));
    return session;
}

struct session *session_client(const struct keyring *keyring, const char *node)
{
    struct session *session = create(keyring, node, false);
    send_greeting(session);
    return session;
}

struct session *session_server(const struct keyring *keyring, const char *node)
{
    return create(keyring, node, true);
}

void session_free(struct session *session)
{
    if (session == NULL)
        return;
    free(session->node);
    free(session->input);
    free(session->message);
    free(session->output);
    sodium_memzero(session, sizeof *session);
    free(session);
}

static enum session_event read_greeting(struct session *session)
{
    struct greeting theirs;
    memcpy(&theirs, session->input, sizeof theirs);
    if (!handshake_accept(&session->handshake, &theirs))
        return fail(session, SESSION_OTHER_KEY,
                    "it has another key; give every host the same key file");
    if (session->handshake.server)
        send_greeting(session);
    if (theirs.version != HANDSHAKE_VERSION)
        return fail(session, SESSION_OTHER_VERSION,
                    "it speaks protocol version %u, and this program version %d; install the same "
                    "release of diging on every host",
                    theirs.version, HANDSHAKE_VERSION);
    if (!handshake_finish(&session->handshake, &theirs, &session->in.key, &session->out.key))
        return fail(session, SESSION_BROKEN, "its greeting is malformed; try again");

    const size_t size = session->handshake.server ? strlen(session->node) : 0;
    uint8_t *body = begin_frame(session, size);
    memcpy(body, session->node, size);
    seal(&session->out, body, size);
    expect(session, AT_LENGTH, LENGTH_BYTES + TAG_BYTES);
    return SESSION_HUNGRY;
}

static size_t room_for(const struct session *session, size_t size)
{
    return session->room_bytes != NULL && size > SESSION_SMALL_BYTES
               ? session->room_bytes(session->context)
               : SIZE_MAX;
}

static enum session_event read_length(struct session *session)
{
    const uint64_t size = bytes_get64(session->input);
    const uint64_t limit = session->ready ? SESSION_MAX_MESSAGE_BYTES : MAX_NAME_BYTES;
    if (size > limit)
        return fail(session, SESSION_BROKEN,
                    "it sent a message over the limit of %d MB; use fewer features",
                    SESSION_MAX_MESSAGE_BYTES >> 20);
    const bool fits = size <= room_for(session, size) / COPIES;
    expect(session, fits ? AT_BODY : AT_UNWANTED_BODY, size + TAG_BYTES);
    return SESSION_HUNGRY;
}

static enum session_event read_body(struct session *session)
{
    free(session->message);
    session->message = session->input;
    session->message_bytes = session->input_bytes - TAG_BYTES;
    session->input = NULL;
    expect(session, AT_LENGTH, LENGTH_BYTES + TAG_BYTES);
    if (session->ready)
        return SESSION_MESSAGE;

    char *name = (char *)session->message;
    name[session->message_bytes] = '\0';
    if (!session->handshake.server && strcmp(name, session->node) != 0)
        return fail(session, SESSION_OTHER_NODE,
                    "node %s answers there, not %s; check the address, and that daemon's --node",
                    text_make_printable(name), session->node);
    session->ready = true;
    return SESSION_READY;
}

static enum session_event skip_body(struct session *session)
{
    session->in.count++;
    free(session->message);
    session->message = NULL;
    session->message_bytes = 0;
    expect(session, AT_LENGTH, LENGTH_BYTES + TAG_BYTES);
    return SESSION_MESSAGE;
}

static enum session_event read_input(struct session *session)
{
    if (session->stage == AT_GREETING &&
        !handshake_recognises(session->input, session->input_bytes))
        return fail(session, SESSION_FOREIGN,
                    "the program there is not diging; check the address and port");
    if (session->input_bytes < session->wanted_bytes)
        return SESSION_HUNGRY;
    if (session->stage == AT_GREETING)
        return read_greeting(session);
    if (session->stage == AT_UNWANTED_BODY)
        return skip_body(session);
    if (!unseal(&session->in, session->input, session->input_bytes))
        return fail(session, SESSION_BROKEN,
                    "a message was altered on its way; check the network between the hosts");
    return session->stage == AT_LENGTH ? read_length(session) : read_body(session);
}

enum session_event session_feed(struct session *session, const uint8_t **bytes, size_t *size)
{
    enum session_event event = session->failure == SESSION_FINE ? SESSION_HUNGRY : SESSION_FAILED;
    while (event == SESSION_HUNGRY && *size > 0) {
        const size_t taken = MIN(*size, session->wanted_bytes - session->input_bytes);
        if (session->stage != AT_UNWANTED_BODY)
            memcpy(session->input + session->input_bytes, *bytes, taken);
        session->input_bytes += taken;
        *bytes += taken;
        *size -= taken;
        event = read_input(session);
    }
    return event;
}

void session_closed(struct session *session)
{
    if (session->failure != SESSION_FINE)
        return;
    if (session->stage == AT_GREETING)
        (void)fail(session, SESSION_OTHER_KEY,
                   "it closed the connection during the handshake, so it probably has another key; "
                   "give every host the same key file");
    else
        (void)fail(session, SESSION_CLOSED, "it closed the connection; see its log");
}

enum session_failure session_failure(const struct session *session, struct error *error)
{
    if (error != NULL)
        *error = session->error;
    return session->failure;
}

bool session_ready(const struct session *session)
{
    return session->ready && session->failure == SESSION_FINE;
}

void session_ration(struct session *session, size_t (*room_bytes)(void *context), void *context)
{
    session->room_bytes = room_bytes;
    session->context = context;
}

bool session_skipped(const struct session *session)
{
    return session->message == NULL;
}

size_t session_held_bytes(const struct session *session)
{
    return session->stage == AT_BODY ? session->wanted_bytes : session->message_bytes;
}

bool session_revoked(const struct session *session, const struct keyring *keyring)
{
    return handshake_revoked(&session->handshake, keyring);
}

/* Two bytes can unpack to a whole struct, so small messages get more room in proportion. */
size_t session_unpacked_limit(size_t size)
{
    return 65536 + MIN(256 * size, 2 * size + (256 << 20));
}

void *session_message(struct session *session, const ProtobufCMessageDescriptor *type,
                      struct arena *arena)
{
    if (session_skipped(session))
        return NULL;
    const size_t size = session->message_bytes;
    const size_t room_bytes = room_for(session, size);
    const size_t limit_bytes = MIN(session_unpacked_limit(size), room_bytes);
    void *message = arena_unpack(arena, type, session->message, size, limit_bytes);
    free(session->message);
    session->message = NULL;
    session->message_bytes = 0;
    return message;
}

bool session_send(struct session *session, const void *message, struct error *error)
{
    const size_t size = protobuf_c_message_get_packed_size(message);
    if (!session_ready(session))
        return error_failed(error, "the connection is not open; connect again");
    if (size > SESSION_MAX_MESSAGE_BYTES)
        return error_input(error,
                           "a message of %zu MB is over the limit of %d MB; use fewer features",
                           size >> 20, SESSION_MAX_MESSAGE_BYTES >> 20);
    uint8_t *body = begin_frame(session, size);
    protobuf_c_message_pack(message, body);
    seal(&session->out, body, size);
    return true;
}

uint8_t *session_output(struct session *session, size_t *size)
{
    uint8_t *output = session->output;
    *size = session->output_bytes;
    session->output = NULL;
    session->output_bytes = 0;
    return output;
}
