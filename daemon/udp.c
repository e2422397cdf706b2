#include "udp.h"

#include <errno.h>
#include <netinet/udp.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

enum {
    WANTED_BUFFER_BYTES = 4 << 20,
    MOST_SEGMENTED_BYTES = 65000,
};

struct batch {
    struct mmsghdr headers[UDP_BATCH];
    struct iovec slots[UDP_BATCH];
    uint8_t *bytes;
};

struct udp {
    int socket, family;
    int spare; /* sends to the other family; -1 until needed */
    size_t datagram_bytes;
    struct batch in, out;
    size_t slots_used, queued; /* a queued message is one slot, or several if it is batched */
    bool last_is_open;         /* it may take another slot */
    alignas(struct cmsghdr) char segmenting[UDP_BATCH][CMSG_SPACE(sizeof(uint16_t))];
    union address destinations[UDP_BATCH];
    int *failures[UDP_BATCH];
};

static void batch_init(struct batch *batch, size_t slot_bytes)
{
    batch->bytes = NEW(uint8_t, UDP_BATCH * slot_bytes);
    for (size_t i = 0; i < UDP_BATCH; i++) {
        batch->slots[i] = (struct iovec){batch->bytes + i * slot_bytes, slot_bytes};
        batch->headers[i].msg_hdr = (struct msghdr){.msg_iov = &batch->slots[i], .msg_iovlen = 1};
    }
}

/* The kernel grants up to net.core.rmem_max and wmem_max, and says nothing if that is less. */
static void enlarge_buffers(int socket)
{
    const int bytes = WANTED_BUFFER_BYTES;
    setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof bytes);
    setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof bytes);
}

struct udp *udp_create(int socket, size_t datagram_bytes)
{
    struct udp *udp = NEW(struct udp, 1);
    udp->socket = socket;
    udp->spare = -1;
    udp->datagram_bytes = datagram_bytes;
    batch_init(&udp->in, datagram_bytes);
    batch_init(&udp->out, datagram_bytes);
    enlarge_buffers(socket);

    union address own = {0};
    socklen_t size = sizeof own;
    getsockname(socket, &own.any, &size);
    udp->family = own.any.sa_family;
    return udp;
}

void udp_free(struct udp *udp)
{
    close(udp->socket);
    if (udp->spare >= 0)
        close(udp->spare);
    free(udp->in.bytes);
    free(udp->out.bytes);
    free(udp);
}

uint32_t udp_capacity(const struct udp *udp)
{
    int buffer_bytes = 0;
    socklen_t size = sizeof buffer_bytes;
    getsockopt(udp->socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, &size);
    /* Linux charges for the block that holds a datagram, a power of two with room for headers and
     * bookkeeping, and for the structure that describes it. */
    size_t block_bytes = 1024;
    while (block_bytes < udp->datagram_bytes + 448)
        block_bytes *= 2;
    return (uint32_t)MAX((size_t)buffer_bytes / (block_bytes + 256), 1);
}

size_t udp_receive(struct udp *udp)
{
    const int count = recvmmsg(udp->socket, udp->in.headers, UDP_BATCH, MSG_DONTWAIT, NULL);
    return (size_t)MAX(count, 0);
}

const uint8_t *udp_datagram(const struct udp *udp, size_t index, size_t *size)
{
    const struct mmsghdr *header = &udp->in.headers[index];
    *size = (header->msg_hdr.msg_flags & MSG_TRUNC) != 0 ? 0 : header->msg_len;
    return udp->in.slots[index].iov_base;
}

uint8_t *udp_slot(struct udp *udp)
{
    return udp->out.slots[udp->slots_used].iov_base;
}

/* All segments but the last must have the same size. */
static bool join_last(struct udp *udp, size_t size, const int *failure)
{
    if (!udp->last_is_open || udp->failures[udp->queued - 1] != failure)
        return false;
    struct msghdr *message = &udp->out.headers[udp->queued - 1].msg_hdr;
    const uint16_t segment = (uint16_t)message->msg_iov[0].iov_len;
    if (size > segment || message->msg_iovlen * segment + size > MOST_SEGMENTED_BYTES)
        return false;
    message->msg_iovlen++;
    message->msg_control = udp->segmenting[udp->queued - 1];
    message->msg_controllen = sizeof udp->segmenting[0];
    struct cmsghdr *control = message->msg_control;
    *control = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof segment), .cmsg_level = SOL_UDP, .cmsg_type = UDP_SEGMENT};
    memcpy(CMSG_DATA(control), &segment, sizeof segment);
    udp->last_is_open = size == segment;
    return true;
}

void udp_queue(struct udp *udp, size_t size, const union address *to, bool batched, int *failure)
{
    struct iovec *slot = &udp->out.slots[udp->slots_used++];
    slot->iov_len = size;
    if (!batched || !join_last(udp, size, failure)) {
        const size_t i = udp->queued++;
        udp->destinations[i] = *to;
        udp->failures[i] = failure;
        udp->out.headers[i].msg_hdr = (struct msghdr){.msg_name = &udp->destinations[i],
                                                      .msg_namelen = address_size(to),
                                                      .msg_iov = slot,
                                                      .msg_iovlen = 1};
        udp->last_is_open = batched;
    }
    if (udp->slots_used == UDP_BATCH)
        udp_flush(udp);
}

static int socket_for(struct udp *udp, int family)
{
    if (family == udp->family)
        return udp->socket;
    if (udp->spare < 0) {
        udp->spare = socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        enlarge_buffers(udp->spare);
    }
    return udp->spare;
}

void udp_flush(struct udp *udp)
{
    for (size_t first = 0; first < udp->queued;) {
        const int family = udp->destinations[first].any.sa_family;
        size_t end = first + 1;
        while (end < udp->queued && udp->destinations[end].any.sa_family == family)
            end++;
        const int file = socket_for(udp, family);
        const int sent =
            file < 0 ? -1 : sendmmsg(file, udp->out.headers + first, end - first, MSG_DONTWAIT);
        if (sent < 0)
            *udp->failures[first] = file < 0 ? EAFNOSUPPORT : errno;
        for (int i = 0; i < sent; i++)
            *udp->failures[first++] = 0;
        /* The batch stopped at one that failed; it must not hold up those behind it. */
        first += first < end;
    }
    udp->queued = udp->slots_used = 0;
    udp->last_is_open = false;
}
