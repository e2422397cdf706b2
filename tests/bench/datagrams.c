/* What the network alone allows: processes that trade datagrams on loopback through blocking
 * sockets, one system call a datagram, and compute nothing. Prints the slowest one's seconds.
 *
 * Usage: bench_datagrams ring PROCESSES BYTES ROUNDS   a plain datagram to each neighbour a round
 *        bench_datagrams payload 2 BYTES ROUNDS        BYTES each way a round, sliced and sealed */
#include <err.h>
#include <netinet/in.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/memory.h"
#include "bench.h"

enum {
    MAX_PROCESSES = 64,
    MAX_BYTES = 1 << 28,
    MAX_ROUNDS = 10000000,
    DATAGRAM_BYTES = 1232,
    NONCE_BYTES = crypto_aead_xchacha20poly1305_ietf_NPUBBYTES,
    SLICE_BYTES = DATAGRAM_BYTES - NONCE_BYTES - crypto_aead_xchacha20poly1305_ietf_ABYTES,
    /* Each side runs this far ahead of what it has read, so at most twice as many lie unread,
     * which a default receive buffer holds. */
    WINDOW = 32,
    PATIENCE_SECONDS = 60, /* nothing is repeated, so a loss would otherwise hang */
};

struct trade {
    size_t count, bytes, rounds;
    int sockets[MAX_PROCESSES];
    struct sockaddr_in addresses[MAX_PROCESSES];
    uint8_t key[crypto_aead_xchacha20poly1305_ietf_KEYBYTES];
};

static void send_to(const struct trade *trade, size_t self, size_t peer, const void *datagram,
                    size_t size)
{
    if (sendto(trade->sockets[self], datagram, size, 0,
               (const struct sockaddr *)&trade->addresses[peer], sizeof trade->addresses[peer]) < 0)
        err(1, "sendto");
}

static size_t receive(const struct trade *trade, size_t self, uint8_t *datagram)
{
    const ssize_t size = recv(trade->sockets[self], datagram, DATAGRAM_BYTES, 0);
    if (size <= 0)
        err(1, "recv");
    return (size_t)size;
}

static void trade_in_ring(const struct trade *trade, size_t self)
{
    const size_t left = (self + trade->count - 1) % trade->count, right = (self + 1) % trade->count;
    size_t heard[UINT8_MAX + 1] = {0};
    uint8_t out[DATAGRAM_BYTES] = {(uint8_t)self}, in[DATAGRAM_BYTES];
    for (size_t round = 1; round <= trade->rounds; round++) {
        send_to(trade, self, left, out, trade->bytes);
        if (right != left)
            send_to(trade, self, right, out, trade->bytes);
        while (heard[left] < round || heard[right] < round) {
            receive(trade, self, in);
            heard[in[0]]++;
        }
    }
}

static void send_slice(const struct trade *trade, size_t self, const uint8_t *slice, size_t size,
                       uint64_t sequence)
{
    uint8_t datagram[DATAGRAM_BYTES];
    const uint64_t nonce[NONCE_BYTES / sizeof(uint64_t)] = {self, sequence};
    unsigned long long sealed_bytes;
    memcpy(datagram, nonce, NONCE_BYTES);
    crypto_aead_xchacha20poly1305_ietf_encrypt(datagram + NONCE_BYTES, &sealed_bytes, slice, size,
                                               NULL, 0, NULL, datagram, trade->key);
    send_to(trade, self, 1 - self, datagram, NONCE_BYTES + sealed_bytes);
}

static void receive_slice(const struct trade *trade, size_t self, uint8_t *payload, size_t slices)
{
    uint8_t datagram[DATAGRAM_BYTES];
    const size_t size = receive(trade, self, datagram);
    uint64_t sequence;
    memcpy(&sequence, datagram + sizeof sequence, sizeof sequence);
    if (size < NONCE_BYTES ||
        crypto_aead_xchacha20poly1305_ietf_decrypt(payload + sequence % slices * SLICE_BYTES, NULL,
                                                   NULL, datagram + NONCE_BYTES, size - NONCE_BYTES,
                                                   NULL, 0, datagram, trade->key) != 0)
        errx(1, "a datagram did not authenticate");
}

static void trade_payload(const struct trade *trade, size_t self)
{
    const size_t slices = howmany(trade->bytes, SLICE_BYTES);
    uint8_t *out = NEW(uint8_t, trade->bytes), *in = memory_zeroed(slices, SLICE_BYTES);
    for (size_t k = 0; k < trade->bytes; k++)
        out[k] = (uint8_t)(k % 251);
    for (size_t round = 0; round < trade->rounds; round++) {
        for (size_t sent = 0, received = 0; received < slices; received++) {
            for (; sent < MIN(slices, received + WINDOW); sent++) {
                const size_t at = sent * SLICE_BYTES;
                send_slice(trade, self, out + at, MIN(SLICE_BYTES, trade->bytes - at),
                           round * slices + sent);
            }
            receive_slice(trade, self, in, slices);
        }
    }
    if (memcmp(in, out, trade->bytes) != 0)
        errx(1, "the payload did not arrive whole");
    free(in);
    free(out);
}

static void bind_sockets(struct trade *trade)
{
    for (size_t i = 0; i < trade->count; i++) {
        trade->addresses[i] =
            (struct sockaddr_in){.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
        struct sockaddr *address = (struct sockaddr *)&trade->addresses[i];
        socklen_t size = sizeof trade->addresses[i];
        trade->sockets[i] = socket(AF_INET, SOCK_DGRAM, 0);
        if (trade->sockets[i] < 0 || bind(trade->sockets[i], address, size) != 0 ||
            getsockname(trade->sockets[i], address, &size) != 0)
            err(1, "cannot bind a socket on loopback");
    }
}

/* The processes start together, when the pipe closes. */
static double time_processes(const struct trade *trade, void (*work)(const struct trade *, size_t))
{
    double *seconds = mmap(NULL, MAX_PROCESSES * sizeof *seconds, PROT_READ | PROT_WRITE,
                           MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int gate[2];
    if (seconds == MAP_FAILED || pipe(gate) != 0)
        err(1, "cannot prepare the processes");
    for (size_t i = 0; i < trade->count; i++) {
        const pid_t child = fork();
        if (child < 0)
            err(1, "fork");
        if (child > 0)
            continue;
        alarm(PATIENCE_SECONDS);
        close(gate[1]);
        if (read(gate[0], &(char){0}, 1) != 0)
            err(1, "read");
        const double start = now_seconds();
        work(trade, i);
        seconds[i] = now_seconds() - start;
        _exit(0);
    }
    close(gate[1]);
    for (int status; wait(&status) > 0;)
        if (status != 0)
            errx(1, "a process failed, or waited %d s for a datagram", PATIENCE_SECONDS);
    double slowest = 0;
    for (size_t i = 0; i < trade->count; i++)
        slowest = MAX(slowest, seconds[i]);
    return slowest;
}

int main(int argc, char **argv)
{
    const bool ring = argc == 5 && strcmp(argv[1], "ring") == 0;
    struct trade trade = {0};
    if (ring || (argc == 5 && strcmp(argv[1], "payload") == 0)) {
        trade.count = read_count(argv[2], ring ? MAX_PROCESSES : 2);
        trade.bytes = read_count(argv[3], ring ? DATAGRAM_BYTES : MAX_BYTES);
        trade.rounds = read_count(argv[4], MAX_ROUNDS);
    }
    if (trade.count < 2 || trade.bytes == 0 || trade.rounds == 0)
        errx(2,
             "takes `ring PROCESSES BYTES ROUNDS` (up to %d, %d and %d), or "
             "`payload 2 BYTES ROUNDS` (up to %d bytes)",
             MAX_PROCESSES, DATAGRAM_BYTES, MAX_ROUNDS, MAX_BYTES);
    if (sodium_init() < 0)
        errx(1, "libsodium did not start");
    crypto_aead_xchacha20poly1305_ietf_keygen(trade.key);
    bind_sockets(&trade);
    printf("%.6f\n", time_processes(&trade, ring ? trade_in_ring : trade_payload));
    return 0;
}
